import { expect, test } from './support/audience.ts';
import { appendedDigests, buffered, byNotary, peerShare, play } from './support/stock-players.ts';
import { FORM_END, FORMS } from './support/stream-forms.ts';

for (const [name, form] of Object.entries(FORMS)) {
  test(`${name}: a second viewer takes most of it from the first`, async ({ stage }) => {
    const { origin, join } = await stage(form);
    const first = await buffered(join(), FORM_END);
    expect(origin.bytes(byNotary)).toBe(0);
    const second = await buffered(join(), FORM_END);

    expect(await peerShare(second)).toBeGreaterThan(0.8);
    await expect.poll(() => appendedDigests(second)).toEqual(await appendedDigests(first));
    expect(origin.requests.filter(byNotary).filter(({ path }) => /\.(key|m3u8|mpd|vtt)$/.test(path))).toEqual([]);
    await play(second, 8);
    await second.played(1);
    expect(await second.page.evaluate('[...playerErrors, ...notices]')).toEqual([]);
    expect(second.errors).toEqual([]);
  });
}

test('low-latency parts pass through untouched', async ({ stage }) => {
  const { origin, join } = await stage(FORMS['HLS in MPEG-TS']);
  const part = (n) => `#EXT-X-PART:DURATION=4,URI="v${n}.ts",INDEPENDENT=YES\n`;
  const segments = [0, 2, 4].map((n) => `${part(n)}${part(n + 1)}#EXTINF:8,\nwhole${n}.ts\n`).join('');
  const head =
    '#EXTM3U\n#EXT-X-TARGETDURATION:8\n#EXT-X-SERVER-CONTROL:PART-HOLD-BACK=12\n#EXT-X-PART-INF:PART-TARGET=4\n';
  origin.inject({ match: /v\.m3u8/, body: head + segments + part(6) });

  const viewer = await buffered(join(), 27.5);
  expect(origin.bytes(/v6\.ts/)).toBeGreaterThan(0);
  expect(await viewer.stats()).toMatchObject({ originBytes: 0, peerBytes: 0 });
});
