/** The part of a media element that says when playback will need something. */
export type Playhead = Pick<HTMLMediaElement, 'currentTime' | 'playbackRate' | 'buffered'>;

/** Buffered ranges start a frame or two after the time that was asked for. */
const START_TOLERANCE_SECONDS = 0.15;

/** The unbroken run of segments that a player has asked for, of one kind of media. */
export class Runway {
  private startSeconds = 0;
  private endSeconds = NaN;

  /** Says whether the segment follows on from the last. If not, as at the start or after a seek, it begins a new run. */
  extend(startSeconds: number, durationSeconds: number): boolean {
    const follows = Math.abs(startSeconds - this.endSeconds) < durationSeconds / 2;
    if (!follows) this.startSeconds = startSeconds;
    this.endSeconds = startSeconds + durationSeconds;
    return follows;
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
