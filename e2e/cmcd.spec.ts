import { expect, test } from './support/audience.ts';
import { buffered, byNotary, play } from './support/stock-players.ts';
import { FORM_END, FORMS } from './support/stream-forms.ts';

test("hls.js's reports reach the origin whole: a stall once, and no gap in the sequence numbers", async ({ stage }) => {
  const { origin, join } = await stage(FORMS['HLS in MPEG-TS']);
  // hls.js reports a stall only with a segment that it knows to hold video.
  const body = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=300000,CODECS="avc1.42c00c,mp4a.40.2"\nv.m3u8\n';
  origin.inject({ match: /master/, body });
  const config = { cmcd: { version: 2 }, maxBufferLength: 4, maxMaxBufferLength: 4 };
  const viewer = await buffered(join({ src: `${origin.url}/master.m3u8`, config }), 3);
  await play(viewer);
  await viewer.played(0.1);
  await viewer.page.evaluate(
    `probe.video().dispatchEvent(new Event('waiting')); player.config.maxBufferLength = player.config.maxMaxBufferLength = 60`,
  );
  await buffered(viewer, FORM_END);

  const reports = origin.requests
    .filter((request) => !byNotary(request))
    .map(({ query }) => new URLSearchParams(query).get('CMCD').split(','));
  expect(reports.filter((keys) => keys.includes('bs'))).toEqual([expect.arrayContaining(['su'])]);
  expect(reports.map((keys) => keys.find((key) => key.startsWith('sn=')))).toEqual(reports.map((_, n) => `sn=${n}`));
});
