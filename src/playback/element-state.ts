/** What the site or the viewer has asked of a video element, and a new source would reset. */
export interface ElementState {
  readonly seconds: number;
  readonly playbackRate: number;
  /** Absent while nobody has chosen, so that `autoplay` decides. */
  readonly playing: boolean | undefined;
}

export function readElementState({ currentTime, playbackRate, paused, played }: HTMLMediaElement): ElementState {
  return { seconds: currentTime, playbackRate, playing: paused && played.length === 0 ? undefined : !paused };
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
