import type { Playhead } from './ports.ts';

const SAME_MOMENT_SECONDS = 0.05;

export class ElementPlayhead implements Playhead {
  private ownTargetSeconds = NaN;

  constructor(private readonly video: HTMLVideoElement) {}

  /** Whether the seek under way was made through this playhead, and not by the viewer. */
  get isOwnSeek(): boolean {
    return Math.abs(this.video.currentTime - this.ownTargetSeconds) < SAME_MOMENT_SECONDS;
  }

  seconds(): number {
    return this.video.currentTime;
  }

  rate(): number {
    return this.video.playbackRate;
  }

  isPaused(): boolean {
    return this.video.paused;
  }

  isViewerSeeking(): boolean {
    return this.video.seeking && !this.isOwnSeek;
  }

  seek(seconds: number): void {
    this.video.currentTime = this.ownTargetSeconds = seconds;
  }

  setRate(rate: number): void {
    this.video.playbackRate = rate;
  }
}
