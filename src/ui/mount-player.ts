import { createPlayer } from '../playback/create-player.ts';
import type { Player, PlayerOptions } from '../playback/player-api.ts';
import frameStyles from './frame.css?inline';

/** What the React component and the custom element share: a player in `frame`, which holds `video` and shows errors. */
export function mountPlayer(frame: HTMLElement, video: HTMLVideoElement, options: PlayerOptions): Player {
  styleFrame(frame);
  const message = document.createElement('div');
  message.setAttribute('role', 'alert');

  const player = createPlayer(video, options);
  player.on('error', (error) => {
    message.textContent = error.message;
    frame.append(message);
  });
  return {
    ...player,
    destroy() {
      player.destroy();
      message.remove();
    },
  };
}

export function styleFrame(frame: HTMLElement): void {
  if (frame.shadowRoot) return;
  const root = frame.attachShadow({ mode: 'open' });
  root.append(document.createElement('slot'));
  // A strict Content-Security-Policy forbids a style element but not a constructed sheet, which Safari 16.3 lacks.
  if (root.adoptedStyleSheets) {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(frameStyles);
    root.adoptedStyleSheets = [sheet];
  } else {
    root.append(Object.assign(document.createElement('style'), { textContent: frameStyles }));
  }
}
