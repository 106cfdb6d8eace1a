import type { LiveRange } from '../../playback/player/player-api.ts';
import type { Media } from './media-state.ts';
import type { Scene } from './scene.ts';

export const SPEEDS = [0.5, 0.75, 1, 1.25, 1.5, 2];
/** Players drift this far from their set delay by themselves. */
const AT_LIVE_SECONDS = 4;

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

/** What the viewer can do, by button, slider or key alike. */
export class Actions {
  private lastCaptions = 0;

  constructor(
    private readonly scene: Scene,
    readonly media: Media,
  ) {}

  /** Where the viewer can seek. It is empty until the stream is known. */
  get range(): LiveRange {
    const { video, player } = this.scene;
    return player?.liveRange() ?? { startSeconds: 0, endSeconds: Number.isFinite(video.duration) ? video.duration : 0 };
  }

  /** Undefined unless the stream is live, and 0 at its edge. */
  get behindSeconds(): number | undefined {
    const { video, player } = this.scene;
    const range = player?.liveRange();
    const seconds = range && range.endSeconds - video.currentTime;
    return seconds !== undefined && seconds < AT_LIVE_SECONDS ? 0 : seconds;
  }

  /** A live stream catches up by playing a little faster, which is not the viewer's choice. */
  get speed(): number {
    const { playbackRate } = this.scene.video;
    return this.behindSeconds !== undefined && Math.abs(playbackRate - 1) < 0.1 ? 1 : playbackRate;
  }

  get isSilent(): boolean {
    return this.scene.video.muted || this.scene.video.volume === 0;
  }

  get isFullScreen(): boolean {
    // Media Chrome does not see into the shadow root of a site's own component.
    return Boolean(this.media.state().mediaIsFullscreen) || this.scene.host.matches(':fullscreen');
  }

  togglePlay(): void {
    this.media.request(this.scene.video.paused ? 'play' : 'pause');
  }

  seekTo(seconds: number): void {
    const { startSeconds, endSeconds } = this.range;
    if (endSeconds > startSeconds) this.media.request('seek', clamp(seconds, startSeconds, endSeconds));
  }

  seekBy(seconds: number): void {
    this.seekTo(this.scene.video.currentTime + seconds);
  }

  seekToShare(share: number): void {
    const { startSeconds, endSeconds } = this.range;
    this.seekTo(startSeconds + share * (endSeconds - startSeconds));
  }

  goLive(): void {
    if (this.behindSeconds || this.scene.video.paused) this.seekToShare(1);
    this.media.request('play');
  }

  toggleMute(): void {
    this.media.request(this.isSilent ? 'unmute' : 'mute');
  }

  changeVolume(by: number): void {
    if (this.isSilent && by < 0) return;
    const volume = (this.isSilent ? 0 : this.scene.video.volume) + by;
    this.media.request('volume', clamp(Math.round(volume * 100) / 100, 0, 1));
  }

  setSpeed(speed: number): void {
    this.media.request('playbackrate', speed);
  }

  stepSpeed(direction: 1 | -1): void {
    const { speed } = this;
    const next = direction > 0 ? SPEEDS.find((step) => step > speed) : SPEEDS.findLast((step) => step < speed);
    if (next) this.setSpeed(next);
  }

  /** Turns on the captions that were on last. */
  toggleCaptions(): void {
    const { player } = this.scene;
    const tracks = player?.tracks('captions') ?? [];
    const shown = tracks.findIndex(({ selected }) => selected);
    if (shown >= 0) this.selectCaptions(-1);
    else if (tracks.length > 0) this.selectCaptions(this.lastCaptions < tracks.length ? this.lastCaptions : 0);
  }

  selectCaptions(index: number): void {
    const { player } = this.scene;
    const shown = player?.tracks('captions').findIndex(({ selected }) => selected) ?? -1;
    if (shown >= 0) this.lastCaptions = shown;
    player?.selectTrack('captions', index);
  }

  toggleFullScreen(): void {
    this.media.request(this.isFullScreen ? 'exitfullscreen' : 'enterfullscreen');
  }

  togglePictureInPicture(): void {
    const { mediaIsPip, mediaPipUnavailable } = this.media.state();
    if (!mediaPipUnavailable && this.scene.video.videoWidth) this.media.request(mediaIsPip ? 'exitpip' : 'enterpip');
  }
}
