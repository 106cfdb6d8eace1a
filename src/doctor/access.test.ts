import { expect, test } from 'vitest';
import { diagnose, isNotary, media, startStream } from './testing/clinic.ts';

const like = (pattern) => expect.stringMatching(pattern);
const PAGE = 'https://www.example.com';
const WITH_COOKIES = { 'access-control-allow-origin': PAGE, 'access-control-allow-credentials': 'true' };

test.each([
  ['no header', {}, 'sends no Access-Control-Allow-Origin'],
  ["another site's name", { 'access-control-allow-origin': PAGE }, `Origin: ${PAGE}, not https://site.example`],
])('CORS with %s fails', async (_name, cors, fault) => {
  const { src } = await startStream({ cors });
  expect(await diagnose(src)).toMatchObject({ status: 1, said: [like(`^fail cors: .*${fault}`)] });
});

test("a page on the stream's own origin needs no CORS", async () => {
  const { src, url } = await startStream({ cors: {} });
  expect(await diagnose(src, '--page-origin', url)).toMatchObject({ status: 0, said: [] });
});

test.each([{ 'cache-control': 'private, no-cache' }, { vary: 'Cookie' }])(
  '%o adds --share-private',
  async (headers) => {
    const { src, url } = await startStream({ answer: () => ({ headers }) });
    expect(await diagnose(src)).toMatchObject({ status: 0, flags: `--origin ${url} --share-private ${url}` });
  },
);

test.each([
  ['403', { status: 403 }],
  ['200 and an XML error', { body: '<Error><Code>AccessDenied</Code></Error>' }],
  ['another clip', { body: media('no hotlinking') }],
])("an origin that answers %s without a Referer gets the page's", async (_name, refusal) => {
  const { src, url } = await startStream({
    answer: ({ request }) => request.headers.referer !== `${PAGE}/` && refusal,
  });
  expect(await diagnose(src, '--page-origin', PAGE)).toMatchObject({
    status: 0,
    flags: `--origin ${url} --origin-header '${url} Referer: ${PAGE}/' --page-origin ${PAGE}`,
  });
});

test('an origin that wants a key from the notary too fails, and names the flag', async () => {
  const { src } = await startStream({ answer: ({ request }) => !request.headers['x-key'] && { status: 403 } });
  expect(await diagnose(src, '--viewer-header', 'X-Key: k')).toMatchObject({
    status: 1,
    said: [like(/^fail notary: .*403.*--origin-header/)],
  });
});

test("an origin that serves only browsers gets a browser's User-Agent", async () => {
  const { src, url } = await startStream({ answer: ({ request }) => isNotary(request) && { status: 403 } });
  expect((await diagnose(src)).flags).toBe(`--origin ${url} --origin-header '${url} User-Agent: Mozilla/5.0'`);
});

test.each(['<?xml version="1.0"?><Error/>', 'token expired'])('a segment that is the text %s fails', async (body) => {
  const { src } = await startStream({ answer: ({ position }) => position && { body } });
  expect(await diagnose(src)).toMatchObject({ status: 1, said: [like(/^fail content: .*200 with text, not media/)] });
});

test("each host that segments are on or redirect to gets --origin, and none gets another's headers", async () => {
  const edge = await startStream();
  const cdn = await startStream({
    answer: ({ url }) => ({ status: 302, headers: { location: edge.url + url.pathname } }),
  });
  const { src, url } = await startStream({ name: (n) => `${cdn.url}/${n}.ts` });
  const report = await diagnose(src, '--viewer-header', 'X-Key: k', '--origin-header', `${cdn.url} X-Key: n`);
  expect(report).toMatchObject({ status: 0, flags: like(`^--origin ${url} --origin ${edge.url} --origin-header`) });
  expect(edge.requests.filter(isNotary)).toHaveLength(1);
  expect(edge.requests.filter(({ headers }) => headers['x-key'])).toEqual([]);
});

test("segments that need the manifest's signed query name passQuery", async () => {
  const { src } = await startStream({ answer: ({ url }) => url.search !== '?Policy=p&Signature=s' && { status: 403 } });
  expect(await diagnose(`${src}?Policy=p&Signature=s`)).toMatchObject({
    status: 0,
    said: [like(/^change credentials: .*passQuery: true/)],
  });
});

test('signed cookies need credentials, CORS that allows them, and a cookie for the notary', async () => {
  const answer = ({ request }) => request.headers.cookie !== 'signed=1' && { status: 403 };
  const flags = ['--page-origin', PAGE, '--viewer-header', 'Cookie: signed=1'];
  const open = await startStream({ answer });
  expect((await diagnose(open.src)).said).toEqual([like(/^fail stream: .*403.*--viewer-header/)]);
  expect((await diagnose(open.src, ...flags)).said).toEqual([
    like(/^change credentials: .*credentials: 'include'/),
    like(/^fail cors: .*not \*/),
    like(/^fail notary: .*--origin-header/),
  ]);
  const { src, url } = await startStream({ answer, cors: WITH_COOKIES });
  expect((await diagnose(src, ...flags, '--origin-header', `${url} Cookie: signed=1`)).status).toBe(0);
});

test('each viewer keeps its own cookies, so one URL with different bytes is found out', async () => {
  const answer = ({ request: { headers }, position, session }) => {
    if (!position) return { headers: { 'set-cookie': `viewer=${session}` } };
    return headers.cookie ? { body: media(headers.cookie) } : { status: 401 };
  };
  const { src } = await startStream({ answer, cors: WITH_COOKIES });
  expect((await diagnose(src, '--page-origin', PAGE)).said).toContainEqual(like(/^fail content: .*count as equal/));
});
