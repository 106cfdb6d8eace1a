// Which requests count as the same piece, and which never do.
import { readFileSync } from 'node:fs';
import { mkdir, symlink } from 'node:fs/promises';
import { join as joinPath } from 'node:path';
import { expect, test } from './support/audience.ts';
import { copiedStream } from './support/media.ts';
import { appendedDigests, buffered, byNotary, peerShare, startSitePlayer } from './support/stock-players.ts';
import { FORM_CLIP, FORM_END, formFolder, FORMS } from './support/stream-forms.ts';

const TS = FORMS['HLS in MPEG-TS'];

/** The same segment with one bit of its last frame changed. */
function altered(folder, n) {
  const bytes = readFileSync(joinPath(folder, `v${n}.ts`));
  bytes[bytes.length - 8] ^= 1;
  return bytes;
}

test('viewers on two hosts with tokens in the path share once the site names the stream', async ({
  startOrigin,
  startServe,
  openViewer,
}, { outputDir }) => {
  await mkdir(outputDir, { recursive: true });
  for (const token of ['t-a1', 't-b2']) await symlink(await formFolder(TS), joinPath(outputDir, token));
  const [main, mirror] = [await startOrigin(outputDir), await startOrigin(outputDir)];
  const args = ['--ignore-path', '^/t-\\w+', '--mirror', `${mirror.url}=${main.url}`];
  const { signaling } = await startServe({ origins: [main.url, mirror.url], args });
  const attach = { signaling, streamName: 'clip' };
  const watch = async (src) => buffered(startSitePlayer(await openViewer(), { src, attach }), FORM_END);

  await watch(`${main.url}/t-a1/v.m3u8?session=1`);
  expect(await peerShare(await watch(`${mirror.url}/t-b2/v.m3u8?session=2`))).toBeGreaterThan(0.8);
});

test('with --exact-urls, pieces that differ by their query and a single bit stay apart', async ({ stage }) => {
  const { folder, origin, src, join } = await stage(TS, ['--exact-urls']);
  const playlist = readFileSync(joinPath(folder, 'v.m3u8'), 'utf8').replace(/v(\d)\.ts/g, 'seg.php?n=$1');
  const serve = (query, body) => origin.inject({ match: (request) => request.query === query, body });
  for (let n = 0; n < 8; n++) serve(`?n=${n}`, readFileSync(joinPath(folder, `v${n}.ts`)));
  serve('?n=3&ad=b', altered(folder, 3));
  serve('?n=5&mark=b', altered(folder, 5));
  serve('?token=a', playlist);
  serve('?token=b', playlist.replace('n=3', 'n=3&ad=b'));
  // One advert is in the second viewer's playlist, and one is put in by their player's hook.
  const secondPlayer = { src: `${src}?token=b`, rewrite: ['n=5', 'n=5&mark=b'] };

  const first = await buffered(join({ src: `${src}?token=a` }), FORM_END);
  const second = await buffered(join(secondPlayer), FORM_END);
  const stock = await buffered(join({ ...secondPlayer, attach: undefined }), FORM_END);

  const [ofFirst, ofStock] = [await appendedDigests(first), await appendedDigests(stock)];
  expect(ofStock.filter((digest) => !ofFirst.includes(digest))).toHaveLength(2);
  expect(await appendedDigests(second)).toEqual(ofStock);
  expect(await peerShare(second)).toBeGreaterThan(0.5);
});

test("a restarted channel's pieces are not confused with their namesakes @alone", async ({ stage }) => {
  const { folder, origin, join } = await stage({
    entry: 'v.m3u8',
    runs: ['-i CLIP -t 4 -c copy -hls_time 2 -hls_flags omit_endlist v.m3u8'],
  });
  const before = await buffered(join(), 3.5);
  expect(await peerShare(await buffered(join(), 3.5))).toBeGreaterThan(0);

  origin.inject({ match: /v1\.ts/, body: altered(folder, 1) });
  // The newest piece of a playlist with 2 s segments can be 5 s old, so a namesake must be older to be told apart.
  const sealedAtMs = origin.requests.findLast(byNotary).atMs;
  await expect.poll(() => Date.now() - sealedAtMs, { intervals: [100] }).toBeGreaterThan(5500);
  const after = await buffered(join(), 3.5);

  expect(await after.stats()).toMatchObject({ peerBytes: 0 });
  expect(await appendedDigests(after)).not.toEqual(await appendedDigests(before));
});

test('hls.js and dash.js viewers of a packaged stream are one swarm, with no notary', async ({
  startOrigin,
  startServe,
  openViewer,
}) => {
  const origin = await startOrigin(await copiedStream(FORM_CLIP));
  const { signaling } = await startServe({ origins: [origin.url] });
  const watch = async (entry) =>
    buffered(startSitePlayer(await openViewer(), { src: `${origin.url}/${entry}`, attach: { signaling } }), FORM_END);

  const first = await watch('master.m3u8');
  expect(await peerShare(await watch('manifest.mpd'))).toBeGreaterThan(0.8);
  await first.close();
  expect(await peerShare(await watch('master.m3u8'))).toBeGreaterThan(0.8);
  expect(origin.bytes(byNotary)).toBe(0);
});
