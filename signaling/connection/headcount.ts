import type { Caller } from '../access/caller.ts';
import type { Settings } from '../settings.ts';

/** Why an upgrade is answered with an HTTP error. */
export interface Rejection {
  readonly status: number;
  readonly message: string;
}

/** Counts open sockets, in all and by address, against the limits. */
export class Headcount {
  private total = 0;
  private readonly byAddress = new Map<string, number>();

  constructor(private readonly limits: Pick<Settings, 'maxViewers' | 'maxViewersPerAddress'>) {}

  check({ address }: Caller): Rejection | undefined {
    const { maxViewers, maxViewersPerAddress } = this.limits;
    if (this.total >= maxViewers) {
      return { status: 503, message: `This server is full, at ${maxViewers} viewers (--max-viewers).` };
    }
    if (address && (this.byAddress.get(address) ?? 0) >= maxViewersPerAddress) {
      const advice = '--max-viewers-per-address; behind a proxy, --trust-proxy';
      return { status: 429, message: `One address may have ${maxViewersPerAddress} viewers (${advice}).` };
    }
    return undefined;
  }

  count({ address }: Caller, change: 1 | -1): void {
    this.total += change;
    if (!address) return;
    const sockets = (this.byAddress.get(address) ?? 0) + change;
    if (sockets > 0) this.byAddress.set(address, sockets);
    else this.byAddress.delete(address);
  }
}
