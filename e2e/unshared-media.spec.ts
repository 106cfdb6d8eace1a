// What cannot be shared is still counted, and the site is told why.
import { readFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { expect, test } from './support/audience.ts';
import { buffered } from './support/stock-players.ts';
import { FORM_END, FORMS } from './support/stream-forms.ts';

const isMedia = ({ path }) => !/\.(m3u8|mpd)$/.test(path);

async function expectCounted(viewer, origin) {
  await expect.poll(async () => (await viewer.stats()).originBytes - origin.bytes(isMedia)).toBe(0);
  expect(origin.bytes(isMedia)).toBeGreaterThan(50_000);
}

for (const name of ['HLS in fMP4 byte ranges', 'HLS with alternate audio and subtitles', 'DASH with a timeline']) {
  test(`originBytes is the origin's own count for ${name}`, async ({ stage }) => {
    const { origin, join } = await stage(FORMS[name]);
    await expectCounted(await buffered(join(), FORM_END), origin);
  });
}

test('low-latency HLS parts are counted, and a notice says how to share', async ({ stage }) => {
  const { origin, join } = await stage(FORMS['HLS in MPEG-TS']);
  const part = (n) => `#EXT-X-PART:DURATION=4,URI="v${n}.ts",INDEPENDENT=YES\n`;
  const segments = [0, 2, 4].map((n) => `${part(n)}${part(n + 1)}#EXTINF:8,\nwhole${n}.ts\n`).join('');
  const head =
    '#EXTM3U\n#EXT-X-TARGETDURATION:8\n#EXT-X-SERVER-CONTROL:PART-HOLD-BACK=12\n#EXT-X-PART-INF:PART-TARGET=4\n';
  origin.inject({ match: /v\.m3u8/, body: head + segments + part(6) });

  const viewer = await buffered(join(), 27.5);
  expect(origin.bytes(/v6\.ts/)).toBeGreaterThan(0);
  expect((await viewer.stats()).peerBytes).toBe(0);
  await expectCounted(viewer, origin);
  expect(await viewer.page.evaluate('notices')).toEqual([
    { code: 'not-shareable', message: expect.stringContaining('lowLatencyMode: false') },
  ]);
});

test('chunked DASH segments are counted, and a notice says that they are not shared', async ({ stage }) => {
  const { folder, origin, join } = await stage(FORMS['DASH with a timeline']);
  const mpd = readFileSync(joinPath(folder, 'v.mpd'), 'utf8');
  origin.inject({ match: /mpd/, body: mpd.replaceAll('<SegmentTemplate ', '$&availabilityTimeComplete="false" ') });
  const viewer = await buffered(join(), 8);
  await expectCounted(viewer, origin);
  expect(await viewer.page.evaluate('notices')).toMatchObject([{ code: 'not-shareable' }]);
});
