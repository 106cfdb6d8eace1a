import 'media-chrome/dist/media-time-range.js';
import 'media-chrome/dist/media-volume-range.js';
import type { MediaTimeRange, MediaVolumeRange } from 'media-chrome';
import { formatTime } from 'media-chrome/dist/utils/time.js';
import { bufferSeconds } from '../../playback/player/element-figures.ts';
import type { Actions } from './actions.ts';
import { make, set, setText } from './dom.ts';
import type { Part, Scene } from './scene.ts';

/**
 * Media Chrome brings style elements, which a strict Content-Security-Policy blocks once they are in the page. Each
 * becomes a constructed sheet, and leaves an inert stand-in through which Media Chrome still finds its rules.
 */
function constructStyles(element: Element): void {
  customElements.upgrade(element);
  const root = element.shadowRoot;
  if (!root?.adoptedStyleSheets) return;
  for (const style of root.querySelectorAll('style')) {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(style.textContent);
    root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
    style.replaceWith(Object.assign(document.createElementNS(null, 'style'), { sheet }));
  }
  for (const child of root.querySelectorAll('*')) constructStyles(child);
}

/** By its name, since a site that has Media Chrome too may have defined it first. */
function createSlider<Slider extends HTMLElement>(name: string): Slider {
  const slider = document.createElement(name) as Slider;
  // Thumbnails and chapters are not used.
  slider.shadowRoot!.querySelector('slot[name=preview]')?.replaceChildren();
  constructStyles(slider);
  return slider;
}

/** Keeps the request from any Media Chrome controller that the site has around the player. */
function onRequest(slider: HTMLElement, what: string, listener: (value: number | null) => void): void {
  slider.addEventListener(`media${what}request`, (event) => {
    event.stopPropagation();
    listener((event as CustomEvent<number | null>).detail);
  });
}

/** Its seconds count from the start of what can be sought, which in a live stream moves. */
export function createSeekSlider(scene: Scene, actions: Actions): Part {
  const slider = createSlider<MediaTimeRange>('media-time-range');
  const preview = make('span', { slot: 'preview', class: 'preview', 'aria-hidden': 'true' });
  slider.append(preview);
  // Otherwise it animates at every frame, which costs more than decoding on a weak device.
  slider.mediaPaused = true;
  onRequest(slider, 'seek', (seconds) => actions.seekTo(actions.range.startSeconds + seconds!));
  onRequest(slider, 'preview', (seconds) => {
    set(slider, { mediapreviewtime: seconds?.toString() });
    if (seconds === null) return;
    const isLive = actions.behindSeconds !== undefined;
    setText(preview, formatTime(isLive ? Math.round(seconds - (slider.mediaSeekableEnd ?? 0)) : seconds, 0));
  });
  return {
    element: slider,
    render() {
      const { video, say } = scene;
      const { behindSeconds, range } = actions;
      const length = range.endSeconds - range.startSeconds;
      const seconds = behindSeconds === 0 ? length : Math.max(0, video.currentTime - range.startSeconds);
      set(slider, {
        mediaseekable: `0:${length || 1}`,
        mediacurrenttime: `${seconds}`,
        mediabuffered: `0:${seconds + bufferSeconds(video)}`,
      });
      const position =
        behindSeconds === undefined
          ? say('position', { time: formatTime(seconds, 0), duration: formatTime(length, 0) })
          : say(behindSeconds ? 'behindLive' : 'live', { time: formatTime(behindSeconds, 0) });
      set(slider.range, { 'aria-label': say('seek'), 'aria-valuetext': position });
    },
  };
}

export function createVolumeSlider(scene: Scene, { media }: Actions): Part {
  const slider = createSlider<MediaVolumeRange>('media-volume-range');
  onRequest(slider, 'volume', (volume) => media.request('volume', Number(volume)));
  return {
    element: slider,
    render() {
      const { volume, muted } = scene.video;
      set(slider, {
        mediavolume: `${volume}`,
        mediamuted: muted,
        hidden: Boolean(media.state().mediaVolumeUnavailable),
      });
      set(slider.range, { 'aria-label': scene.say('volume') });
    },
  };
}
