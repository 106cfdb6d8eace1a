import { expect, test } from 'vitest';
import { diagnose, isNotary, media, playlist, startStream } from './testing/clinic.ts';

const like = (pattern) => expect.stringMatching(pattern);
const inQuery = (n, session) => `${n}.ts?hls_ctx=${session}`;
const inName = (n, session) => `media_w${session}_${n}.ts`;
const withQuery = (n, _session, url) => `${n}.ts${url.search}`;

test.each([
  ['the query', { name: inQuery }, 'the parameter hls_ctx'],
  ['file names', { name: inName }, 'the path'],
  ['a signature', { name: (n, s) => `${n}.ts?sv=1&se=${s}&sig=x${s}` }, 'the parameter se and the parameter sig'],
  ['a well-known token', { name: (n, s) => `${n}.ts?token=${s}&CMCD=${s}` }, 'the parameter token.'],
])('viewers with a session in %s need only --origin', async (_name, form, where) => {
  const { src, url } = await startStream(form);
  const report = await diagnose(src);
  expect(report).toMatchObject({ version: 1, shares: true, status: 0, said: [], flags: `--origin ${url}` });
  expect(report.text).toContain(`URLs differ in ${where}`);
});

test('a token in the path of everything shares, is not printed, and needs streamName under join tokens', async () => {
  const { url } = await startStream();
  const [a, b] = ['ticket-a', 'ticket-b'].map((token) => `${url}/bcdn_token=${token}&expires=1/v/master.m3u8`);
  const report = await diagnose(a, '--second-url', b);
  expect(report).toMatchObject({ status: 0, said: [] });
  expect(report.text).toContain('differ in the path');
  expect(report.text).not.toContain('ticket');
  const guarded = await diagnose(a, '--second-url', b, '--token-secret', 'k'.repeat(32));
  expect(guarded.said).toEqual([like(/^change urls: .*streamName/)]);
});

test('BANDWIDTH that is measured anew needs nothing, not even Range', async () => {
  const manifest = (session, { pathname }) =>
    pathname.includes('master') ? `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=40000${session}\nv.m3u8\n` : undefined;
  const { src } = await startStream({ manifest, ranges: false });
  expect(await diagnose(src)).toMatchObject({ status: 0, said: [like(/^note range: .*enough while URLs are equal/)] });
});

test('a hidden Content-Range is advice only', async () => {
  const { src } = await startStream({ name: inQuery, cors: { 'access-control-allow-origin': '*' } });
  expect(await diagnose(src)).toMatchObject({
    status: 0,
    said: [like(/^note range: .*Expose-Headers: Content-Range/)],
  });
});

test("without Range, the command ignores the origin's own session parameter", async () => {
  const { src, url } = await startStream({ name: inQuery, ranges: false });
  expect(await diagnose(src)).toMatchObject({ status: 0, flags: `--origin ${url} --ignore-param hls_ctx` });
});

test('without Range, a parameter that the site hands out is not ignored unasked', async () => {
  const { src, url } = await startStream({ name: withQuery, ranges: false });
  expect(await diagnose(`${src}?ticket=a`, '--second-url', `${src}?ticket=b`)).toMatchObject({
    status: 1,
    said: [like(/^fail range: .*--ignore-param/)],
    flags: `--origin ${url}`,
  });
});

test('without Range, a session in the path fails until --ignore-path names it', async () => {
  const { src, url } = await startStream({ name: inName, ranges: false });
  expect(await diagnose(src)).toMatchObject({ shares: false, status: 1, said: [like(/^fail range: .*--ignore-path/)] });
  expect(await diagnose(src, '--ignore-path', '_w\\d+')).toMatchObject({
    status: 0,
    flags: `--origin ${url} --ignore-path '_w\\d+'`,
  });
});

test('an --ignore-path that backtracks without end is stopped', async () => {
  const { src } = await startStream({ name: (n) => `${'a'.repeat(60)}-${n}.ts` });
  expect((await diagnose(src, '--ignore-path', '(a+)+$')).said).toEqual([like(/^fail urls: .*takes too long/)]);
});

test('without Range, hosts that differ become mirrors', async () => {
  const edges = [await startStream({ ranges: false }), await startStream({ ranges: false })];
  const { src } = await startStream({ name: (n, session) => `${edges[session - 1].url}/${n}.ts` });
  expect(await diagnose(src)).toMatchObject({ status: 0, flags: like(`--mirror ${edges[1].url}=${edges[0].url}$`) });
});

test('--exact-urls keeps viewers with sessions apart', async () => {
  const { src } = await startStream({ name: inQuery });
  expect(await diagnose(src, '--exact-urls')).toMatchObject({ status: 1, said: [like(/^fail urls: .*--exact-urls/)] });
});

test('different films cannot share, and an ignore flag that hides the difference is called out', async () => {
  const answer = ({ position, url }) => position && { body: media(position + url.search) };
  const { src } = await startStream({ name: inQuery, answer });
  expect((await diagnose(src)).said).toEqual([like(/^fail content: .*3 of 3.*nothing to share/)]);
  expect((await diagnose(src, '--ignore-param', 'hls_ctx')).said).toEqual([like(/^fail content: .*count as equal/)]);
});

test('an advert for each viewer leaves the rest to share', async () => {
  const answer = ({ position, url }) => position === '0' && { body: media(url.search) };
  const { src } = await startStream({ name: inQuery, answer });
  expect(await diagnose(src)).toMatchObject({ status: 0, said: [like(/^note content: .*1 of 3/)] });
});

test('viewers whose segments are numbered apart cannot share', async () => {
  const manifest = (session) => playlist((n) => `${n}.ts`, { head: `#EXT-X-MEDIA-SEQUENCE:${100 * session}\n` });
  const { src } = await startStream({ manifest });
  expect((await diagnose(src)).said).toEqual([like(/^fail content: .*media sequence numbers/)]);
});

test("a MediaMTX session is tried as the notary's own address would find it", async () => {
  const headers = { server: 'mediamtx', 'cache-control': 'private, no-cache' };
  const answer = ({ request, url, position }) => {
    const isKnown = url.searchParams.has('session') || request.headers.authorization === 'Bearer right';
    return { headers, status: position && !isKnown ? 401 : 200 };
  };
  const { src, url, requests } = await startStream({ name: (n, s) => `${n}.ts?session=${s}`, answer, ranges: false });
  const bearer = (secret) => ['--origin-header', `${url} Authorization: Bearer ${secret}`];
  for (const flags of [[], bearer('wrong')]) {
    expect((await diagnose(src, ...flags)).said).toContainEqual(like(/^fail notary: .*hlsCDNSecret/));
  }
  expect(await diagnose(src, ...bearer('right'))).toMatchObject({
    status: 0,
    flags: `--ignore-param session --origin-header '${url} Authorization: '"\${ORIGIN_HEADER_1:?}" --share-private ${url}`,
  });
  expect(requests.filter((request) => !isNotary(request) && request.headers.authorization)).toEqual([]);
});
