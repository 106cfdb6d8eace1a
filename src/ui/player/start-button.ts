import type { Actions } from './actions.ts';
import { make, set, setText } from './dom.ts';
import { iconButton, setIcon } from './icons.ts';
import { isLoading, type Part, type Scene } from './scene.ts';

/** The large button before the start and after the end, and a word on why an `autoplay` video has not started. */
export function createStartButton(scene: Scene, actions: Actions, signal: AbortSignal): Part {
  const { video } = scene;
  const start = iconButton('large', () => actions.togglePlay());
  const hint = make('p');
  // The bar has the same button for the keyboard and for screen readers.
  set(start, { tabindex: '-1', 'aria-hidden': 'true' });
  start.addEventListener('mousedown', (event) => event.preventDefault());
  let hasStarted = video.played.length > 0;
  video.addEventListener('play', () => (hasStarted = true), { signal });
  video.addEventListener('emptied', () => (hasStarted = false), { signal });
  const element = make('div', { class: 'start' }, start, hint);
  return {
    element,
    render() {
      const { player, error, say } = scene;
      const isWaiting = video.paused && !hasStarted;
      const name = video.ended ? 'replay' : 'play';
      set(element, { hidden: !player || Boolean(error) || isLoading(scene) || !(isWaiting || video.ended) });
      setIcon(start, name, say(name));
      set(hint, { hidden: !(isWaiting && video.autoplay) });
      setText(hint, say('autoplayBlocked'));
    },
  };
}
