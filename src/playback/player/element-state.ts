/** What the site or the viewer has asked of a video element, and a new source would reset. */
export interface ElementState {
  readonly seconds: number;
  readonly playbackRate: number;
  /** Absent while nobody has chosen, so that `autoplay` decides. */
  readonly playing: boolean | undefined;
}

/** Gives the function that reads the state. A browser pauses on a decode error, which is nobody's choice. */
export function watchElementState(video: HTMLMediaElement, signal: AbortSignal): () => ElementState {
  let playing: boolean | undefined;
  video.addEventListener('play', () => (playing = true), { signal });
  video.addEventListener('pause', () => video.error ?? (playing = false), { signal });
  return () => ({ seconds: video.currentTime, playbackRate: video.playbackRate, playing: !video.paused || playing });
}

/** Puts back the rate and the play state once the next source starts to load. The position is the pipeline's to seek. */
export function restoreOnLoad(video: HTMLMediaElement, state: ElementState, signal: AbortSignal): void {
  const restore = (): void => {
    video.playbackRate = state.playbackRate;
    if (state.playing) video.play().catch(() => undefined);
    else if (state.playing === false) video.pause();
  };
  video.addEventListener('loadstart', restore, { once: true, signal });
}
