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
    const isNear = (offset: number, { last }: Lane): boolean =>
      Math.abs(decodeTime + offset - last) <= this.maxGapTicks;
    const step = decodeTime + lane.offset - lane.last;
    // Sound that comes back beside the picture has only paused.
    const paused = kind === 'audio' && other && isNear(lane.offset, other);
    if (step >= 0 && isNear(lane.offset, lane)) {
      lane.step = step || lane.step;
    } else if (other && other.offset !== lane.offset && isNear(other.offset, other)) {
      lane.offset = other.offset;
    } else if (step < 0 || !paused) {
      const picturesEnd = kind === 'audio' && other ? other.last + other.step : 0;
      lane.offset = Math.max(lane.last + lane.step, picturesEnd) - decodeTime;
    }
    lane.last = decodeTime + lane.offset;
    return lane.offset;
  }
}
