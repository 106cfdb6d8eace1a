import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/project.js';
import { readLayeredMpd } from '../../src/format/read-mpd.ts';
import type { PlayerOptions } from '../../src/playback/player/player-api.ts';

export const SAMPLE = join(ROOT, 'public/sample');
export const SAMPLE_MPD = readFileSync(join(SAMPLE, 'manifest.mpd'), 'utf8');
export const sample = readLayeredMpd(SAMPLE_MPD, 'http://sample.test/')!;
export const TOP = sample.layers.at(-1)!;

/**
 * A script for the blank page. It plays a stream at `rate` and leaves `video`, `layercast` and `seen` as globals.
 * `seen` has the player's events, each picture's size, and each size that the element has had.
 */
export function playing(options: PlayerOptions, rate = 1): string {
  return `import('layercast').then(({ createPlayer }) => {
    const video = (window.video = document.querySelector('video'));
    const seen = (window.seen = { layers: [], errors: [], pictures: [], boxes: [] });
    video.removeAttribute('width');
    video.autoplay = true;
    video.playbackRate = ${rate};
    video.addEventListener('timeupdate', () => {
      if (video.readyState < video.HAVE_CURRENT_DATA) return;
      // The decoder's own word: Firefox's videoHeight does not follow the layer.
      const frame = new VideoFrame(video);
      if (seen.pictures.at(-1) !== frame.visibleRect.height) seen.pictures.push(frame.visibleRect.height);
      frame.close();
      seen.boxes.push(video.offsetWidth + 'x' + video.offsetHeight);
    });
    window.layercast = createPlayer(video, ${JSON.stringify(options)});
    layercast.on('quality', ({ name }) => seen.layers.push(name));
    layercast.on('error', ({ code, message, status }) => seen.errors.push({ code, message, status }));
  })`;
}
