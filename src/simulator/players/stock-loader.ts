import type { LoadedSegment } from '../../playback/stock/adapter/player-transfers.ts';
import type { SegmentLoad } from '../../playback/stock/adapter/shared-stream.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import type { ByteRange } from '../../protocol/canonical-url.ts';
import type { PlayerContext } from './player.ts';
import type { StockEstimate } from './stock-estimate.ts';
import type { Progress } from './stock-ladder.ts';
import type { WholeBodies } from './whole-bodies.ts';

/** One reason for all, since an error for each segment would be costly. */
const ENDED = new Error('The load has ended.');

/** The load of one segment, and what hls.js is shown of it. It follows `src/playback/stock/hls/piece-loader.ts`. */
export class StockLoader {
  private readonly aborter = new AbortController();
  /** Absent while the engine holds the segment back. */
  private startedAtMs: number | undefined;
  private answeredAtMs: number | undefined;
  private bytes = 0;
  private parts = 0;
  private isWhole = false;
  private totalBytes: number | undefined;

  constructor(
    private readonly context: Pick<PlayerContext, 'clock' | 'origin'>,
    private readonly bodies: WholeBodies,
    private readonly url: string,
  ) {}

  get progress(): Progress {
    const { startedAtMs, answeredAtMs, bytes, totalBytes } = this;
    const ms = startedAtMs === undefined ? 0 : this.context.clock.nowMs() - startedAtMs;
    return { ms, answerMs: answeredAtMs && answeredAtMs - startedAtMs!, bytes, totalBytes };
  }

  /** Gives the transfer as hls.js takes it to have been, or nothing if it was aborted. */
  async load(
    get: (load: SegmentLoad) => Promise<LoadedSegment>,
    estimate: () => StockEstimate,
  ): Promise<Progress | undefined> {
    const { url } = this;
    const { signal } = this.aborter;
    try {
      const { rateAfter } = await get({
        url,
        signal,
        onProgress: (bytes) => (this.bytes = Math.max(this.bytes, bytes)),
        transfers: {
          whole: () => this.whole(),
          part: (range, signal) => this.part(range, signal),
          sample: async (range, signal) => ({
            body: await this.bodies.fetch({ url, range, signal }),
            contentRange: `bytes ${range.start}-${range.end - 1}/${this.context.origin.lengthOf(url)}`,
          }),
        },
      });
      if (!rateAfter) return this.progress;
      const bytes = this.context.origin.lengthOf(url);
      const { answerMs } = estimate();
      const ms = answerMs + (8000 * bytes) / rateAfter(estimate().bitsPerSecond);
      return { ms, answerMs, bytes, totalBytes: bytes };
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    } finally {
      this.abort();
    }
  }

  readonly abort = (): void => this.aborter.abort(ENDED);

  private whole(): Promise<Bytes> {
    const { url } = this;
    const { clock, origin } = this.context;
    this.isWhole = true;
    this.startedAtMs = clock.nowMs();
    this.answeredAtMs = undefined;
    this.bytes = 0;
    const headersAtMs = clock.nowMs() + origin.roundTripMs();
    let receivedBytes = 0;
    const onProgress = (bytes: number): void => {
      this.answeredAtMs ??= Math.min(headersAtMs, clock.nowMs());
      this.totalBytes = origin.lengthOf(url);
      this.bytes = receivedBytes += bytes;
    };
    return this.bodies.fetch({ url, signal: this.aborter.signal, onProgress });
  }

  private async part(range: ByteRange, signal: AbortSignal): Promise<Bytes> {
    if (!this.parts++) this.startedAtMs = this.answeredAtMs = this.context.clock.nowMs();
    try {
      return await this.bodies.fetch({ url: this.url, range, signal });
    } finally {
      if (!--this.parts && !this.isWhole) this.startedAtMs = this.answeredAtMs = undefined;
    }
  }
}
