import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { createContext, Script } from 'node:vm';
import pLimit, { type LimitFunction } from 'p-limit';

/** A sound match takes microseconds. The second try is for one that a busy machine held up. */
const FIRST_TRY_MS = 2;
const SECOND_TRY_MS = 50;
/** After a try that ran out, its line rests this many times as long. */
const FIRST_REST = 1;
const SECOND_REST = 4;
/** The server turns to its other work after this much matching. */
const SLICE_MS = 10;
const MAX_WAITING_PER_VIEWER = 256;
const MAX_SECOND_TRIES_PER_ADDRESS = 8;
const CALL = new Script('call()');

export const SLOW_MATCH_MESSAGE =
  "The server's --ignore-path takes too long on this URL. Give it a pattern without nested repeats, like ^/token/[^/]+.";

/** Gives what `match` returns, or nothing if it takes too long. `match` may be stopped anywhere, so it must be pure. */
export type BoundedMatch = (match: () => string) => Promise<string | undefined>;

/** Anchored, with no group or alternative and at most one repeat. Such a pattern is spared the cost of a time limit. */
export function isSurelyLinear(pattern: string): boolean {
  return /^\^[^(|*+?{]*([*+?{][^(|*+?{]*)?$/.test(pattern);
}

/** Runs steps one at a time, with addresses taking turns. */
class Line {
  private readonly all = pLimit(1);
  private readonly byAddress = new Map<string, { limit: LimitFunction; waiting: number }>();

  waitingFrom(address: string): number {
    return this.byAddress.get(address)?.waiting ?? 0;
  }

  async run<T>(address: string, step: () => Promise<T>): Promise<T> {
    const own = this.byAddress.get(address) ?? { limit: pLimit(1), waiting: 0 };
    this.byAddress.set(address, own);
    own.waiting++;
    try {
      return await own.limit(() => this.all(step));
    } finally {
      if (--own.waiting === 0) this.byAddress.delete(address);
    }
  }
}

/**
 * Runs the operator's patterns on viewers' URLs. Only RegExp itself is sure to agree with the browser on every pattern,
 * so it is used, and stopped when it takes too long.
 */
export class PathMatcher {
  private readonly context = createContext();
  private readonly firstTries = new Line();
  private readonly secondTries = new Line();
  private busyMs = 0;

  /** `isWanted` is false once the viewer has gone. */
  forViewer(address: string, isWanted: () => boolean): BoundedMatch {
    const own = pLimit(1);
    const attempt = async (match: () => string, limitMs: number, rest: number): Promise<string | undefined> => {
      if (!isWanted()) return undefined;
      const startedAtMs = performance.now();
      const result = this.within(limitMs, match);
      this.busyMs += performance.now() - startedAtMs;
      if (result === undefined || this.busyMs >= SLICE_MS) {
        this.busyMs = 0;
        await (result === undefined ? sleep(limitMs * rest) : nextTurn());
      }
      return result;
    };
    const tryTwice: BoundedMatch = async (match) => {
      const result = await this.firstTries.run(address, () => attempt(match, FIRST_TRY_MS, FIRST_REST));
      if (result !== undefined || this.secondTries.waitingFrom(address) >= MAX_SECOND_TRIES_PER_ADDRESS) return result;
      return this.secondTries.run(address, () => attempt(match, SECOND_TRY_MS, SECOND_REST));
    };
    return async (match) => (own.pendingCount < MAX_WAITING_PER_VIEWER ? own(tryTwice, match) : undefined);
  }

  private within(timeout: number, match: () => string): string | undefined {
    let result: string | undefined;
    this.context.call = () => void (result = match());
    try {
      CALL.runInContext(this.context, { timeout });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    }
    return result;
  }
}
