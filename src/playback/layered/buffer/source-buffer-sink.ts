import type { Track } from '../../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../../format/segments.ts';
import type { Bytes } from '../../../protocol/bytes.ts';
import type { Sink } from '../ports.ts';

/** Audio is cut at the nearest frame, so it covers its segment only roughly. */
const EDGE_SECONDS = 0.1;

/** Turns a segment's pieces into what a decoder takes. */
export interface Muxer<T extends Track> {
  /** Equal for tracks that can follow each other without a new init segment. */
  initKey(track: T): string;
  init(track: T): Bytes | Promise<Bytes>;
  media(track: T, pieces: readonly Bytes[]): Bytes;
}

export class SourceBufferSink<T extends Track> implements Sink<T> {
  private buffer: SourceBuffer | undefined;
  private initKey: string | undefined;

  /** Pieces are asked for while the MediaSource is still opening, so the buffer comes later. */
  constructor(
    private readonly opening: Promise<SourceBuffer>,
    private readonly muxer: Muxer<T>,
  ) {}

  async append(_segment: Segment, track: T, pieces: readonly Bytes[]): Promise<boolean> {
    const media = this.muxer.media(track, pieces);
    const initKey = this.muxer.initKey(track);
    try {
      if (initKey !== this.initKey) {
        const init = await this.muxer.init(track);
        await this.run((buffer) => buffer.appendBuffer(init));
        this.initKey = initKey;
      }
      await this.run((buffer) => buffer.appendBuffer(media));
      return true;
    } catch (error) {
      if (error instanceof DOMException && error.name === 'QuotaExceededError') return false;
      throw error;
    }
  }

  async remove(startSeconds: number, endSeconds: number): Promise<void> {
    if (this.ranges().some(([start, end]) => start < endSeconds && end > startSeconds + EDGE_SECONDS)) {
      await this.run((buffer) => buffer.remove(startSeconds, endSeconds));
    }
  }

  holds(segment: Segment): boolean {
    const edge = Math.min(EDGE_SECONDS, durationOf(segment) / 2);
    return this.ranges().some(
      ([start, end]) => start <= segment.startSeconds + edge && end >= segment.endSeconds - edge,
    );
  }

  private ranges(): [number, number][] {
    try {
      const { buffered } = this.buffer!;
      return Array.from({ length: buffered.length }, (_, index) => [buffered.start(index), buffered.end(index)]);
    } catch {
      // The buffer is not open yet, or the element has been given another source.
      return [];
    }
  }

  private async run(task: (buffer: SourceBuffer) => void): Promise<void> {
    const buffer = (this.buffer ??= await this.opening);
    task(buffer);
    const listening = new AbortController();
    await new Promise((resolve, reject) => {
      const { signal } = listening;
      buffer.addEventListener('updateend', resolve, { signal });
      buffer.addEventListener('error', () => reject(new Error('the browser refused a segment')), { signal });
    }).finally(() => listening.abort());
  }
}
