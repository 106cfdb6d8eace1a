import type { Track } from '../../format/layered-manifest.ts';
import type { Segment } from '../../format/segments.ts';
import type { Sink } from '../../playback/layered/ports.ts';

/** A decoder's buffer. It keeps only which track each segment was appended in. */
export class VirtualSink<T extends Track> implements Sink<T> {
  readonly held = new Map<number, { readonly segment: Segment; readonly track: T }>();
  /** In segments. */
  capacity = Infinity;

  constructor(private readonly onChange: () => void) {}

  async append(segment: Segment, track: T): Promise<boolean> {
    if (this.held.size >= this.capacity) return false;
    this.held.set(segment.position, { segment, track });
    this.onChange();
    return true;
  }

  async remove(startSeconds: number, endSeconds: number): Promise<void> {
    for (const [position, { segment }] of this.held) {
      if (segment.startSeconds < endSeconds && segment.endSeconds > startSeconds) this.held.delete(position);
    }
  }

  holds({ position }: Segment): boolean {
    return this.held.has(position);
  }
}
