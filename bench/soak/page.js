// Runs in each tab of the soak.
import { createPlayer } from 'layercast';

const playing = [];
document.querySelector('video').remove();

export function play(options, most) {
  const video = Object.assign(document.createElement('video'), { muted: true });
  // Drawing without a GPU costs more than all else together. Decoding goes on.
  video.style.visibility = 'hidden';
  video.addEventListener('canplay', () => video.play().catch(() => undefined), { once: true });
  window.layercast = createPlayer(document.body.appendChild(video), options);
  window.layercast.on('error', ({ message }) => console.error(message));
  if (playing.push({ player: window.layercast, video }) <= most) return;
  const oldest = playing.shift();
  oldest.player.destroy();
  oldest.video.remove();
}
