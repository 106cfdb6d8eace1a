import { expect, test } from 'vitest';
import { startHttp } from '../../signaling/testing/loopback.ts';
import { SEALING_SCHEME, sealedFile } from '../protocol/sealed-file.ts';
import { CORS, diagnose, isNotary, media, playlist, startStream } from './testing/clinic.ts';

const like = (pattern) => expect.stringMatching(pattern);
const plain = (n) => `${n}.ts`;
const STATIC = 'type="static" mediaPresentationDuration="PT10S"';
const LIVE = 'type="dynamic" availabilityStartTime="1970-01-01T00:00:00Z" minimumUpdatePeriod="PT2S"';
const template = (more = '') => `<SegmentTemplate media="$Number$.m4s" duration="2" ${more}/>`;
const mpd = (kind, segments, { period = 'p', tail = '' } = {}) =>
  `<?xml version="1.0"?>\n<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" ${kind}><Period id="${period}" start="PT0S">
   <AdaptationSet mimeType="video/mp4"><Representation id="v" bandwidth="1">${segments}</Representation></AdaptationSet>
   </Period>${tail}</MPD>`;
const diagnoseManifest = async (text, ...flags) =>
  diagnose((await startStream({ manifest: () => text })).src, ...flags);

test.each([
  ['HLS with a BOM and CRLF', `\ufeff${playlist(plain).replaceAll('\n', '\r\n')}`, 'HLS, on demand'],
  ['HLS in UTF-16', Buffer.from(`\ufeff${playlist(plain)}`, 'utf16le'), 'HLS, on demand'],
  ['HLS in byte ranges', playlist((n) => `#EXT-X-BYTERANGE:4000@${4000 * n}\n0.ts`), 'HLS, on demand'],
  ['DASH with a BOM and CRLF', `\ufeff${mpd(STATIC, template()).replaceAll('\n', '\r\n')}`, 'DASH, on demand'],
  ['DASH in one file', mpd(STATIC, '<BaseURL>0.m4s</BaseURL><SegmentBase indexRange="9-99"/>'), 'DASH, on demand'],
  ['DASH that has been live since 1970', mpd(LIVE, template()), 'DASH, live'],
])('%s shares', async (_name, text, description) => {
  const { status, said, findings } = await diagnoseManifest(text);
  expect({ status, said, first: findings[0].message }).toEqual({ status: 0, said: [], first: `${description}.` });
});

test('DASH periods that are named for each viewer cannot share', async () => {
  const { src } = await startStream({ manifest: (period) => mpd(STATIC, template(), { period }) });
  expect((await diagnose(src)).said).toEqual([like(/^fail content: .*period ids/)]);
});

test('the delay must be two segments or more', async () => {
  const live = playlist(plain, { live: true });
  expect(await diagnoseManifest(live, '--delay', '4')).toMatchObject({ status: 0, said: [] });
  expect(await diagnoseManifest(live, '--delay', '3')).toMatchObject({
    status: 1,
    said: [like(/^fail delay: .*of 4 s/)],
  });
});

test('low-latency HLS shares once the player takes whole segments, and its gaps are not fetched', async () => {
  const head = '#EXT-X-PART-INF:PART-TARGET=0.2\n';
  const text = playlist((n) => (n < 4 ? '#EXT-X-GAP\ngap.mp4' : plain(n)), { live: true, head });
  expect(await diagnoseManifest(text)).toMatchObject({
    status: 0,
    said: [like(/^change low-l.*lowLatencyMode: false/)],
  });
});

test('chunked low-latency DASH cannot share', async () => {
  const { said } = await diagnoseManifest(mpd(LIVE, template('availabilityTimeComplete="false"')));
  expect(said).toEqual([like(/^fail low-latency/)]);
});

test('a live playlist that caches may keep is pointed out', async () => {
  const answer = () => ({ headers: { 'cache-control': 'public, max-age=60' } });
  const { src } = await startStream({ manifest: () => playlist(plain, { live: true }), answer });
  expect(await diagnose(src)).toMatchObject({ status: 0, said: [like(/^note caching: .*60 s/)] });
});

test('a packaged stream needs its seals, and no notary', async () => {
  const text = mpd(STATIC, template(), { tail: `<SupplementalProperty schemeIdUri="${SEALING_SCHEME}" value="a b"/>` });
  const answer = ({ position }) => position && { body: sealedFile(new Uint8Array(8), media(position)) };
  const { src, url, requests } = await startStream({ manifest: () => text, answer });
  expect(await diagnose(src)).toMatchObject({ status: 0, said: [], flags: `--origin ${url}` });
  expect(requests.filter(isNotary)).toEqual([]);
  expect((await diagnoseManifest(text)).said).toEqual([like(/^fail content: .*lack their seals/)]);
});

test.each([
  ['a web page', '<!DOCTYPE html><title>Watch</title>', 'a web page'],
  ['an empty playlist', '#EXTM3U\n', 'lists no segment'],
  ['a playlist of local files', playlist(() => 'file:///0.ts'), 'not an HTTP URL'],
  ['an MPD that is cut short', mpd(STATIC, template()).slice(0, -20), 'MPD cannot be read'],
  [
    'a timeline of a billion segments',
    mpd(
      STATIC,
      '<SegmentTemplate media="$Time$.m4s"><SegmentTimeline><S d="1" r="1000000000"/></SegmentTimeline></SegmentTemplate>',
    ),
    'Shorten its timeline',
  ],
])('%s fails with its cause', async (_name, text, cause) => {
  expect(await diagnoseManifest(text)).toMatchObject({ status: 1, said: [like(`^fail stream: .*${cause}`)] });
});

function sendForever(_request, response) {
  const more = () => response.write(`#EXTM3U\n`.repeat(10_000), (error) => error || more());
  more();
}

test.each([
  ['never answers', () => {}, ['--timeout', '0.2'], 'took too long'],
  ['stops mid-manifest', (_request, response) => response.write('#EXTM3U\n'), ['--timeout', '0.2'], 'took too long'],
  ['never stops sending', sendForever, [], 'over 8 MB'],
  ['drops the connection', ({ socket }) => socket.destroy(), [], 'did not deliver'],
  [
    'redirects in a circle',
    (_request, response) => response.writeHead(302, { ...CORS, location: '/' }).end(),
    [],
    'without end',
  ],
])('a host that %s fails with its cause', async (_name, handler, flags, cause) => {
  const { url } = await startHttp(handler);
  expect(await diagnose(url, ...flags)).toMatchObject({ status: 1, said: [like(`^fail stream: .*${cause}`)] });
});
