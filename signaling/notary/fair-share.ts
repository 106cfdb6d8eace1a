import { LRUCache } from 'lru-cache';
import { type Rate, TokenBucket } from '../token-bucket.ts';

const MAX_FETCHES = 128;
const FETCH_RATE: Rate = { burst: 2000, perSecond: 200 };
/** Use fades over the time in which the budget refills. */
const USE_FADES_MS = (1000 * FETCH_RATE.burst) / FETCH_RATE.perSecond;
/** How much of its recent use a claimant must leave in the budget for those who used less. */
const RESERVE_SHARE = 0.5;
const MAX_REMEMBERED_USES = 10_000;
/** After this a fetch gives way even to a room that is no worse off, if that room has no place at all. */
const SLOW_MS = 1000;

/** In whose name a fetch is made. Sockets and rooms cost a viewer nothing, so its address counts too. */
export interface Claimant {
  readonly origin: string;
  readonly room: string;
  readonly address: string;
}

interface Place {
  readonly accounts: readonly string[];
  readonly takenAtMs: number;
  readonly evict: () => void;
}

/**
 * The whole server's places and rate for fetches. Anyone may use what nobody else wants. When they run short, they go
 * to whoever uses least, counting the use of its origin, its room and its address alike.
 */
export class FairShare {
  /** Oldest first. */
  private readonly places = new Set<Place>();
  private readonly held = new Map<string, number>();
  private readonly budget = new TokenBucket(FETCH_RATE);
  private readonly uses = new LRUCache<string, { fetches: number; atMs: number }>({ max: MAX_REMEMBERED_USES });

  /** Returns what gives the place back, or nothing if there is none. `evict` is called if it passes to another. */
  take({ origin, room, address }: Claimant, evict: () => void): (() => void) | undefined {
    const accounts = [`room ${room}`, `origin ${origin}`, `address ${address}`];
    const isFull = this.places.size >= MAX_FETCHES;
    const loser = isFull ? this.loserTo(accounts) : undefined;
    if ((isFull && !loser) || !this.spend(accounts)) return undefined;
    if (loser) {
      this.release(loser);
      loser.evict();
    }
    const place = { accounts, takenAtMs: performance.now(), evict };
    this.places.add(place);
    for (const account of accounts) this.held.set(account, this.heldBy(account) + 1);
    return () => this.release(place);
  }

  private release(place: Place): void {
    if (!this.places.delete(place)) return;
    for (const account of place.accounts) {
      if (this.heldBy(account) === 1) this.held.delete(account);
      else this.held.set(account, this.heldBy(account) - 1);
    }
  }

  private heldBy(account: string): number {
    return this.held.get(account) ?? 0;
  }

  /** The place whose passing to `accounts` evens the shares most. */
  private loserTo(accounts: readonly string[]): Place | undefined {
    const slowIfBeforeMs = this.heldBy(accounts[0]!) === 0 ? performance.now() - SLOW_MS : -Infinity;
    let best: { place?: Place; gain: number } = { gain: -1 };
    for (const place of this.places) {
      const gain = place.accounts.reduce(
        (sum, theirs, n) => (theirs === accounts[n] ? sum : sum + this.heldBy(theirs) - 1 - this.heldBy(accounts[n]!)),
        0,
      );
      if (gain > best.gain && (gain > 0 || place.takenAtMs < slowIfBeforeMs)) best = { place, gain };
    }
    return best.place;
  }

  private spend(accounts: readonly string[]): boolean {
    const atMs = performance.now();
    const used = accounts.map((account) => {
      const use = this.uses.get(account);
      return use ? use.fetches * Math.exp((use.atMs - atMs) / USE_FADES_MS) : 0;
    });
    const meanUse = used.reduce((sum, fetches) => sum + fetches) / used.length;
    if (!this.budget.take(RESERVE_SHARE * meanUse)) return false;
    accounts.forEach((account, n) => this.uses.set(account, { fetches: used[n]! + 1, atMs }));
    return true;
  }
}
