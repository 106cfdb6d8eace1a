import type { Controls } from './controls.ts';
import type { Scene } from './scene.ts';

/** For a picture that never comes by itself, as where a browser loads nothing until the viewer presses play. */
const LONGEST_WAIT_MS = 3000;

/** Resolves once fetching the controls can no longer delay the first picture, or the viewer reaches for them. */
function whenDue({ video, host }: Scene, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => {
    const options = { once: true, signal };
    const afterDrawing = (): unknown => requestAnimationFrame(() => setTimeout(resolve));
    if (video.readyState >= video.HAVE_CURRENT_DATA) afterDrawing();
    video.addEventListener('loadeddata', afterDrawing, options);
    for (const event of ['pointerdown', 'pointermove', 'focusin']) host.addEventListener(event, resolve, options);
    setTimeout(resolve, LONGEST_WAIT_MS);
  });
}

/** The controls, from a script of their own. Where that cannot be loaded or run, the browser's stand in. */
export class LazyControls {
  private shown: Controls | undefined;
  private wanted: AbortController | undefined;

  constructor(
    private readonly scene: Scene,
    private readonly overlay: HTMLElement,
    alive: AbortSignal,
  ) {
    alive.addEventListener('abort', () => this.want(false));
  }

  want(isWanted: boolean): void {
    if (isWanted === Boolean(this.wanted)) return;
    this.wanted?.abort();
    this.wanted = isWanted ? new AbortController() : undefined;
    this.shown = undefined;
    if (this.wanted) void this.load(this.wanted.signal);
  }

  render(): void {
    this.shown?.render();
  }

  private async load(signal: AbortSignal): Promise<void> {
    const { video } = this.scene;
    await whenDue(this.scene, signal);
    try {
      const loaded = signal.aborted ? undefined : await import('./controls.ts');
      if (loaded && !signal.aborted) this.shown = loaded.mountControls(this.scene, this.overlay, signal);
    } catch (error) {
      if (signal.aborted) return;
      console.warn("Layercast: the controls could not be loaded, so the browser's own are shown.", error);
      video.controls = true;
      signal.addEventListener('abort', () => (video.controls = false));
    }
  }
}
