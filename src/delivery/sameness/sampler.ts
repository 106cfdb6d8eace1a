import type { Clock } from '../../ports/ports.ts';
import { type Bytes, concatBytes, equalBytes } from '../../protocol/bytes.ts';
import type { ByteRange } from '../../protocol/canonical-url.ts';
import type { Advice } from '../advice.ts';
import { clip } from '../origin/chunk-list.ts';
import type { OriginLink } from '../origin/origin-link.ts';
import { isRefusal, RANGE_NOT_SATISFIABLE, statusOf } from '../../ports/origin.ts';
import type { PieceRequest } from '../piece-request.ts';

/** The pause after a sample that could not be taken doubles each time, so that one mishap costs little. */
const FIRST_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 120_000;

/** What a sealed file has, and this viewer's own must have too. */
export interface Expected {
  readonly length: number;
  /** The place of `bytes` in the piece. */
  readonly start: number;
  readonly bytes: Bytes;
}

/** With `unknown`, the origin refused or failed. Bytes are the viewer's whole piece, from an origin that ignores ranges. */
export type Finding = 'same' | 'different' | 'unknown' | Bytes;

interface Answer {
  readonly body: Bytes;
  readonly isWholeFile: boolean;
  readonly fileBytes: number | undefined;
}

/** Compares a sealed file with the one at this viewer's own URL, by a small range of it and its length. */
export class Sampler {
  private failures = 0;
  private pausedUntilMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly link: OriginLink,
    private readonly advice: Advice,
  ) {}

  get isUsable(): boolean {
    return this.clock.nowMs() >= this.pausedUntilMs;
  }

  async compare(request: PieceRequest, { length, start, bytes }: Expected, signal: AbortSignal): Promise<Finding> {
    const { range } = request;
    if (range && range.end - range.start !== length) return 'different';
    const offset = (range?.start ?? 0) + start;
    try {
      const sample = await this.take(request, { start: offset, end: offset + bytes.length }, signal);
      if (sample.isWholeFile) {
        this.pause();
        this.advice.noRanges();
        return clip(sample.body, 0, range).slice();
      }
      this.failures = 0;
      if (!equalBytes(sample.body, bytes)) return 'different';
      if (range) return 'same';
      if (sample.fileBytes !== undefined) return sample.fileBytes === length ? 'same' : 'different';
      // CORS hides Content-Range. Of the last byte and the one after it, a file of this length has just the first.
      const tail = await this.take(request, { start: length - 1, end: length + 1 }, signal);
      return tail.body.length === 1 ? 'same' : 'different';
    } catch (error) {
      if (statusOf(error) === RANGE_NOT_SATISFIABLE) return 'different';
      if (signal.aborted) return 'unknown';
      this.pause();
      if (this.failures > 1 && !isRefusal(error)) this.advice.noRanges();
      return 'unknown';
    }
  }

  private async take({ url, origin }: PieceRequest, range: ByteRange, signal: AbortSignal): Promise<Answer> {
    const chunks: Bytes[] = [];
    let fileBytes: number | undefined;
    let startsEarly = false;
    await this.link.through(
      'check',
      origin,
    )({
      url,
      range,
      signal,
      sample: { onFileBytes: (bytes) => (fileBytes = bytes) },
      onChunk(chunk, offset) {
        startsEarly ||= offset < range.start;
        chunks.push(chunk);
      },
    });
    const body = concatBytes(chunks);
    return { body, fileBytes, isWholeFile: startsEarly || body.length > range.end - range.start };
  }

  private pause(): void {
    this.pausedUntilMs = this.clock.nowMs() + Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, MAX_PAUSE_MS);
  }
}
