/** The part of a media element that says when playback will need something. */
export type Playhead = Pick<HTMLMediaElement, 'currentTime' | 'playbackRate' | 'buffered'>;

/** Buffered ranges start a frame or two after the time that was asked for. */
const START_TOLERANCE_SECONDS = 0.15;
/** With this much buffered, no player's rule holds its quality down. */
const AMPLE_MS = 20_000;

/** The unbroken run of segments that a player has asked for, of one kind of media. */
export class Runway {
  private startSeconds = 0;
  private endSeconds = NaN;
  private bestMs = 0;

  /** Says whether the segment follows on from the last. If not, as at the start or after a seek, it begins a new run. */
  extend(startSeconds: number, durationSeconds: number): boolean {
    const follows = Math.abs(startSeconds - this.endSeconds) < durationSeconds / 2;
    if (!follows) [this.startSeconds, this.bestMs] = [startSeconds, 0];
    this.endSeconds = startSeconds + durationSeconds;
    return follows;
  }

  /**
   * The buffer that a segment's wait for neighbours must leave, as players choose their rendition by it. On demand, it
   * goes on growing until it is ample. Live it cannot grow, and a segment needs two segments' time to spread.
   */
  keptMs(timeLeftMs: number, durationMs: number, isLive: boolean): number {
    this.bestMs = Math.max(this.bestMs, timeLeftMs);
    const keptMs = isLive ? Math.min(this.bestMs / 2, this.bestMs - 2 * durationMs) : timeLeftMs - 0.9 * durationMs;
    return Math.max(0, Math.min(keptMs, AMPLE_MS));
  }

  /** Until the playhead reaches `atSeconds`. A paused viewer is taken to be about to resume. */
  timeLeftMs(playhead: Playhead | undefined, atSeconds: number): number {
    if (!playhead) return 0;
    // Until it has something to play, the element's time may still be 0, however late the run starts.
    const fromSeconds = isBuffered(playhead) ? playhead.currentTime : Math.max(playhead.currentTime, this.startSeconds);
    return Math.max(0, ((atSeconds - fromSeconds) * 1000) / (Math.abs(playhead.playbackRate) || 1));
  }
}

function isBuffered({ buffered, currentTime }: Playhead): boolean {
  for (let index = 0; index < buffered.length; index++) {
    if (buffered.start(index) - START_TOLERANCE_SECONDS <= currentTime && currentTime < buffered.end(index))
      return true;
  }
  return false;
}
