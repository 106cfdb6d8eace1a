type Kind = 'video' | 'audio';

interface Lane {
  offset: number;
  last: number;
  step: number;
}

/**
 * Turns a transport stream's timestamps into a steady timeline, across splices and the 33-bit wrap. Picture and sound
 * jump at different moments; whichever is second takes the first one's offset, so they stay in step.
 */
export class StreamClock {
  private readonly lanes: Partial<Record<Kind, Lane>> = {};

  /** A step forward of more than `maxGapTicks` is a jump, and is closed. */
  constructor(private readonly maxGapTicks: number) {}

  /** What to add to the timestamps of a packet with this decode time. */
  offsetFor(kind: Kind, decodeTime: number): number {
    const other = this.lanes[kind === 'video' ? 'audio' : 'video'];
    const lane = (this.lanes[kind] ??= {
      offset: other?.offset ?? 0,
      last: decodeTime + (other?.offset ?? 0),
      step: 0,
    });
    const follows = (offset: number, slack: number = 0): boolean => {
      const step = decodeTime + offset - lane.last;
      return step >= -slack && step <= this.maxGapTicks;
    };
    if (follows(lane.offset)) {
      lane.step = decodeTime + lane.offset - lane.last || lane.step;
    } else if (other && follows(other.offset, this.maxGapTicks)) {
      lane.offset = other.offset;
    } else if (!(kind === 'audio' && other && Math.abs(decodeTime + lane.offset - other.last) <= this.maxGapTicks)) {
      // Sound that comes back beside the picture has only paused; anything else has jumped.
      lane.offset = Math.max(lane.last + lane.step, other ? other.last - this.maxGapTicks : 0) - decodeTime;
    }
    lane.last = decodeTime + lane.offset;
    return lane.offset;
  }
}
