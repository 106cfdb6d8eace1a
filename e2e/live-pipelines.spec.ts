import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { requireProgram } from '../scripts/programs.js';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { generatedClip } from './support/media.ts';
import { CLI } from './support/serve.ts';
import { stallsForData } from './support/stock-players.ts';

const DELAY_SECONDS = 4;
const WATCHED_SECONDS = 6;

async function start({ src, signaling, liveDelaySeconds }) {
  const { createPlayer } = await import('layercast');
  const video = Object.assign(document.querySelector('video'), { autoplay: true });
  window.layercast = createPlayer(video, { src, signaling, liveDelaySeconds });
}

test('live HLS, DASH and --copy share without a stall, all at the same distance from live @alone', async ({
  closeAfter,
  startOrigin,
  startServe,
  openViewer,
}, { outputDir: cwd }) => {
  mkdirSync(cwd, { recursive: true });
  const clip = await generatedClip({ seconds: 32, height: 144 });
  const muxing = `-c copy -f hls -hls_time 2 -hls_list_size 0 -hls_flags temp_file live.m3u8
    -c copy -f dash -seg_duration 2 -window_size 20 live.mpd -c copy -flush_packets 1 -f mpegts pipe:3`;
  const ffmpegArgs = ['-v', 'error', '-re', '-stream_loop', '-1', '-i', clip, ...muxing.split(/\s+/)];
  const packagerArgs = [CLI, 'live', '-', 'copy', '--copy', '--state', join(cwd, 'state.json')];
  const packager = closeAfter(startChild(process.execPath, packagerArgs, { cwd, stdio: 'pipe' }));
  const origin = await startOrigin(cwd);
  const { signaling } = await startServe({ origins: [origin.url] });
  const entries = ['live.m3u8', 'live.m3u8', 'live.mpd', 'live.mpd', 'copy/master.m3u8', 'copy/manifest.mpd'];
  const ffmpeg = closeAfter(
    startChild(requireProgram('ffmpeg'), ffmpegArgs, {
      cwd,
      stdio: ['ignore', 'pipe', 'pipe', packager.process.stdin],
    }),
  );
  const viewers = await Promise.all(entries.map(() => openViewer()));
  const listed = () => readdirSync(cwd).filter((name) => name.endsWith('.ts')).length;
  await Promise.race([expect.poll(listed, { intervals: [50] }).toBeGreaterThan(DELAY_SECONDS / 2), ffmpeg.failure()]);

  await Promise.all(
    viewers.map(({ page }, index) =>
      page.evaluate(start, { src: `${origin.url}/${entries[index]}`, signaling, liveDelaySeconds: DELAY_SECONDS }),
    ),
  );
  const played = await Promise.all(viewers.map((viewer) => viewer.played(WATCHED_SECONDS)));
  // Every timeline here starts with the clip's first frame.
  const times = (await Promise.all(viewers.map((viewer) => viewer.measure()))).map(({ currentTime }) => currentTime);
  const stats = await Promise.all(viewers.map((viewer) => viewer.stats()));

  expect(played.flatMap(stallsForData)).toEqual([]);
  // hls.js starts from a segment's end, so viewers differ by up to a segment, and by how long each took to start.
  expect(Math.max(...times) - Math.min(...times)).toBeLessThan(3);
  for (const pair of [0, 2, 4]) expect(stats[pair].peerBytes + stats[pair + 1].peerBytes).toBeGreaterThan(0);
});
