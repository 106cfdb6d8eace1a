import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Ask,
  MAX_WAIT_MS,
  MemorySources,
  oldestUsableMs,
  spareOrigin,
  type Sources,
  tookTooLong,
  type Witnessed,
} from '../notary/sources.ts';
import type { Cluster } from './cluster.ts';

/** How long a node that dies while fetching holds the others up. */
const TURN_MS = 3000;
const POLL_MS = 20;
const KEPT_MS = 10 * 60_000;

/** One fetch of a source among all nodes. Askers line up on their own node, and the first in each line asks Redis. */
export class RedisSources implements Sources {
  private readonly local = new MemorySources();

  constructor(private readonly cluster: Cluster) {}

  lookUp(ask: Omit<Ask, 'fetch'>): Promise<Witnessed | undefined> {
    return this.local.lookUp(ask);
  }

  obtain(ask: Ask): Promise<Witnessed> {
    return this.local.obtain({ ...ask, fetch: (known) => this.awaitTurn(ask, known) });
  }

  private async awaitTurn(ask: Ask, knownHere: Witnessed | undefined): Promise<Witnessed> {
    const asker = randomUUID();
    const giveUpAtMs = Date.now() + MAX_WAIT_MS;
    const claim = (): Promise<[string, number] | undefined> =>
      this.cluster.run('claim', ask.source, asker, TURN_MS, oldestUsableMs(ask));
    while (Date.now() < giveUpAtMs) {
      const answer = await claim();
      if (!answer) return ask.fetch(knownHere);
      const [json, isTurn] = answer;
      const known = json ? decode(json) : knownHere;
      if (isTurn) return this.takeTurn(ask, asker, known, claim);
      if (known && known.fetchedAtMs >= oldestUsableMs(ask)) return known;
      await sleep(POLL_MS);
    }
    throw tookTooLong();
  }

  private async takeTurn(
    ask: Ask,
    asker: string,
    known: Witnessed | undefined,
    prolong: () => void,
  ): Promise<Witnessed> {
    const prolonging = setInterval(prolong, TURN_MS / 3);
    let fetched: Witnessed | undefined;
    try {
      await spareOrigin(known);
      return (fetched = await ask.fetch(known));
    } finally {
      clearInterval(prolonging);
      void this.cluster.run('release', ask.source, asker, fetched ? encode(fetched) : '', KEPT_MS);
    }
  }
}

type Stored = Omit<Witnessed, 'blocks'> & { length: number; blockBytes: number; hashes: string[] };

function encode({ blocks, ...rest }: Witnessed): string {
  const hashes = blocks.hashes.map((hash) => Buffer.from(hash).toString('base64'));
  return JSON.stringify({ ...rest, ...blocks, hashes } satisfies Stored);
}

function decode(json: string): Witnessed {
  const { length, blockBytes, hashes, ...rest } = JSON.parse(json) as Stored;
  return {
    ...rest,
    blocks: { length, blockBytes, hashes: hashes.map((hash) => new Uint8Array(Buffer.from(hash, 'base64'))) },
  };
}
