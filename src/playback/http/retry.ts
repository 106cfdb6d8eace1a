import { OriginError } from '../../ports/origin.ts';
import type { Clock } from '../../ports/ports.ts';

const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 4000;
/** Keeps a timer within its range, whatever `Retry-After` says. */
const MAX_RETRY_AFTER_MS = 3_600_000;
/** Even a refusal is tried again, since a CDN's nodes can disagree for a moment. */
const ATTEMPTS_AFTER_REFUSAL = 3;
const SILENCE_MS = 8000;

/** They span about 30 s, which outlasts a change of network. */
export const ATTEMPTS_IN_PLAYBACK = 11;

export interface RetryPlan {
  readonly clock: Clock;
  readonly signal: AbortSignal;
  /** For faults that may pass: no answer, 408, 429 and 5xx. */
  readonly attempts: number;
  /** False while an attempt has reason to be silent, as when it waits for a peer. */
  readonly isDue?: () => boolean;
  /** In a live stream a 404 may pass too: the file may not have reached the CDN yet. */
  readonly isLive?: boolean;
}

export type Attempt<T> = (signal: AbortSignal, onProgress: () => void) => Promise<T>;

function mayPass({ status }: OriginError, { isLive }: RetryPlan): boolean {
  if (status === 404) return Boolean(isLive);
  return status < 400 || status === 408 || status === 429 || status >= 500;
}

function sleep(ms: number, { clock, signal }: RetryPlan): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      cancel();
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const cancel = clock.after(ms, wake);
    signal.addEventListener('abort', wake);
  });
}

/** A connection can hang for minutes without failing, so a silent attempt is ended. */
async function watch<T>(attempt: Attempt<T>, { clock, signal, isDue = () => true }: RetryPlan): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort(signal.reason);
  let isExcused = !isDue();
  const check = (): void => {
    if (!isExcused) return controller.abort(new OriginError('The origin went silent.', 0));
    isExcused = !isDue();
    cancel = clock.after(SILENCE_MS, check);
  };
  let cancel = clock.after(SILENCE_MS, check);
  signal.addEventListener('abort', abort);
  try {
    return await attempt(controller.signal, () => (isExcused = true));
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    cancel();
    signal.removeEventListener('abort', abort);
  }
}

/** Repeats an attempt that fails with `OriginError`, ever more slowly, and never sooner than `Retry-After` allows. */
export async function retry<T>(attempt: Attempt<T>, plan: RetryPlan): Promise<T> {
  for (let made = 1; ; made++) {
    plan.signal.throwIfAborted();
    try {
      return await watch(attempt, plan);
    } catch (error) {
      plan.signal.throwIfAborted();
      if (!(error instanceof OriginError)) throw error;
      if (made >= plan.attempts || (made >= ATTEMPTS_AFTER_REFUSAL && !mayPass(error, plan))) throw error;
      const backOffMs = Math.min(FIRST_DELAY_MS * 2 ** (made - 1), MAX_DELAY_MS);
      await sleep(Math.max(backOffMs, Math.min(error.retryAfterMs ?? 0, MAX_RETRY_AFTER_MS)), plan);
    }
  }
}
