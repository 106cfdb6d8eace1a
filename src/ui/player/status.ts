import type { PlayerErrorCode } from '../../playback/player/player-error.ts';
import { button, make, set, setText } from './dom.ts';
import { isLoading, type Part, type Scene } from './scene.ts';

/** Another try would end the same way. */
const LASTING: readonly PlayerErrorCode[] = ['bad-option', 'bad-url', 'mixed-content', 'newer-format', 'unsupported'];

/** The spinner and the error. They come with the player's first script, since the controls' script may fail to load. */
export function createStatus(scene: Scene, message: () => string, onRetry: () => void): Part & { destroy(): void } {
  const spinner = make('div', { class: 'spinner', role: 'progressbar' });
  const title = make('strong');
  const retry = button({ class: 'action' }, onRetry);
  const card = make('div', { class: 'error' }, title, make('slot', { name: 'error' }), retry);
  // The message is in the page's DOM, where search and translation find it.
  const alert = make('div', { role: 'alert', slot: 'error' });
  return {
    element: make('div', { class: 'status' }, spinner, card),
    render() {
      const { error, say, host } = scene;
      set(spinner, { hidden: !isLoading(scene), 'aria-label': say('loading') });
      set(card, { hidden: !error });
      if (!error) return alert.remove();
      setText(title, say('error'));
      setText(retry, say('retry'));
      set(retry, { hidden: LASTING.includes(error.code) });
      setText(alert, message());
      if (alert.parentNode !== host) host.append(alert);
      // A keyboard must be able to scroll a long message in a small player.
      set(alert, { tabindex: alert.scrollHeight > alert.clientHeight && '0' });
    },
    destroy: () => alert.remove(),
  };
}
