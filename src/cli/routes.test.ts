import { once } from 'node:events';
import { mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startHttp } from '../../signaling/testing/loopback.ts';
import { createRoutes } from './routes.ts';

/** `get` sends its path as written, where fetch would tidy it. */
async function serve(files, options = {}) {
  const root = mkdtempSync(join(tmpdir(), '.layercast-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  const { port } = await startHttp(createRoutes({ page: join(root, 'page'), media: join(root, 'media'), ...options }));
  async function get(path, headers = {}, method = 'GET') {
    const [response] = await once(request({ host: '127.0.0.1', port, path, headers, method }).end(), 'response');
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }
  return { get, at: (path) => join(root, path) };
}

test('serves the page and its scripts to any site, and lets only hashed files be kept', async () => {
  const { get } = await serve({ 'page/index.html': 'page', 'page/embed.js': '', 'page/assets/a-1.js': '' });
  expect(await get('/?src=/media/a.mpd')).toMatchObject({ status: 200, body: 'page' });
  const script = { 'access-control-allow-origin': '*', 'content-type': 'text/javascript; charset=utf-8' };
  expect((await get('/embed.js')).headers).toMatchObject({ ...script, 'cache-control': 'public, no-cache' });
  expect((await get('/assets/a-1.js')).headers).toMatchObject({
    ...script,
    'cache-control': expect.stringContaining('immutable'),
  });
});

test('serves the lab at /lab, and sends /lab/ there with its query', async () => {
  const { get } = await serve({ 'page/lab.html': 'lab' });
  expect(await get('/lab?delay=6')).toMatchObject({ status: 200, body: 'lab' });
  expect(await get('/lab/?delay=6')).toMatchObject({ status: 308, headers: { location: '../lab?delay=6' } });
});

test('says so when the page is not built', async () => {
  expect(await (await serve({})).get('/')).toMatchObject({ status: 503, body: expect.stringContaining('run build') });
});

test.each([
  ['a.mpd', 'application/dash+xml'],
  ['a.m3u8', 'application/vnd.apple.mpegurl'],
  ['a.m4s', 'video/iso.segment'],
  ['a.ts', 'video/mp2t'],
  ['a.cmfa', 'audio/mp4'],
  ['día 100% #1.mp4', 'video/mp4'],
])('serves %s as %s', async (name, type) => {
  const { get } = await serve({ [`media/${name}`]: 'content' });
  const expected = { body: 'content', headers: { 'content-type': type } };
  expect(await get(`/media/${encodeURIComponent(name)}`)).toMatchObject(expected);
});

test('serves ranges, to other origins too', async () => {
  const { get } = await serve({ 'media/1.m4s': '0123456789' });
  const part = await get('/media/1.m4s', { range: 'bytes=2-4' });
  expect(part).toMatchObject({ status: 206, body: '234', headers: { 'content-range': 'bytes 2-4/10' } });
  expect(part.headers['access-control-expose-headers']).toMatch(/Content-Range.*Date.*Retry-After/);
  const beyond = await get('/media/1.m4s', { range: 'bytes=10-' });
  expect(beyond).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */10' } });
  expect(await get('/media/1.m4s', {}, 'HEAD')).toMatchObject({ body: '', headers: { 'content-length': '10' } });
  const preflight = await get('/media/1.m4s', { 'access-control-request-headers': 'range' }, 'OPTIONS');
  expect(preflight).toMatchObject({ status: 204, headers: { 'access-control-allow-headers': '*, Authorization' } });
  expect((await get('/media/1.m4s', {}, 'DELETE')).status).toBe(405);
});

test('lets no cache keep a manifest or a missing piece', async () => {
  const { get } = await serve({ 'media/live.m3u8': '#EXTM3U' });
  const headers = { 'cache-control': 'no-store', 'access-control-allow-origin': '*' };
  expect(await get('/media/live.m3u8')).toMatchObject({ status: 200, headers });
  expect(await get('/media/9.m4s')).toMatchObject({ status: 404, headers });
});

test('never sends a torn manifest while it is being replaced', async () => {
  const versions = ['short', 'a much longer manifest'];
  const { get, at } = await serve({ 'media/live.mpd': versions[0] });
  let writes = 0;
  const writer = setInterval(() => {
    writeFileSync(at('next'), versions[++writes % 2]);
    renameSync(at('next'), at('media/live.mpd'));
  }, 1);
  const seen = new Set();
  for (let reads = 0; reads < 200; reads++) seen.add((await get('/media/live.mpd')).body);
  clearInterval(writer);
  expect(seen).toEqual(new Set(versions));
});

test('tells a replaced piece from the old one, even with the same size and date', async () => {
  const { get, at } = await serve({ 'media/1.m4s': 'old' });
  utimesSync(at('media/1.m4s'), 1000, 1000);
  const { etag } = (await get('/media/1.m4s')).headers;
  expect((await get('/media/1.m4s', { 'if-none-match': etag })).status).toBe(304);
  await vi.waitFor(async () => {
    writeFileSync(at('media/1.m4s'), 'new');
    utimesSync(at('media/1.m4s'), 1000, 1000);
    expect((await get('/media/1.m4s', { 'if-none-match': etag })).body).toBe('new');
  });
  expect((await get('/media/1.m4s', { 'if-range': etag, range: 'bytes=1-' })).body).toBe('new');
});

test('serves nothing hidden and nothing outside its folders', async () => {
  const hidden = { 'key.pem': 'x', 'media-2/key.pem': 'x', 'media/.env': 'x', 'media/.git/config': 'x' };
  const { get, at } = await serve({ ...hidden, 'media/v/1.m4s': 'piece', 'page/index.html': '' });
  const links = { file: 'key.pem', sibling: 'media-2', shown: 'media/.env', current: 'media/v' };
  for (const [name, target] of Object.entries(links)) symlinkSync(at(target), at(`media/${name}`));
  const escapes = ['../key.pem', '%2e%2e/key.pem', '..%2fkey.pem', '..%5ckey.pem', at('key.pem'), 'v/1.m4s%00', '%'];
  for (const path of [...escapes, '.env', '%2eenv', '.git/config', 'file', 'sibling/key.pem', 'shown', 'v', 'v/']) {
    expect([path, (await get(`/media/${path}`)).status]).toEqual([path, 404]);
  }
  expect((await get('/../key.pem')).status).toBe(404);
  expect((await get('/media/current/1.m4s')).body).toBe('piece');
});

test('compresses manifests and scripts, but neither media nor a range', async () => {
  const long = 'x'.repeat(5000);
  const { get } = await serve({ 'media/a.mpd': long, 'page/embed.js': long, 'media/1.m4s': long });
  const encoding = async (path, more) =>
    (await get(path, { 'accept-encoding': 'gzip', ...more })).headers['content-encoding'];
  expect([await encoding('/media/a.mpd'), await encoding('/embed.js')]).toEqual(['gzip', 'gzip']);
  expect(await encoding('/media/1.m4s')).toBeUndefined();
  expect(await encoding('/embed.js', { range: 'bytes=0-3000' })).toBeUndefined();
});

const MASTER = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nlow.m3u8';
const RENDITION = '#EXTM3U\n#EXTINF:2,\n1.ts';

test('lists the streams in the media folder, but not their renditions, and only to its own page', async () => {
  const { get } = await serve({
    'media/film 10 #1/manifest.mpd': '<MPD><EssentialProperty schemeIdUri="urn:layercast:layers:1"/></MPD>',
    'media/film 10 #1/master.m3u8': MASTER,
    'media/film 10 #1/low.m3u8': RENDITION,
    'media/film 10 #1/high/index.m3u8': RENDITION,
    'media/film 9/index.m3u8': RENDITION,
    'media/shows/one/TALK.MPD': '\ufeff<MPD/>',
    'media/empty.mpd': '',
  });
  const { body, headers } = await get('/streams.json');
  const { streams } = JSON.parse(body);
  expect(streams).toEqual([
    { name: 'film 9', format: 'hls', src: '/media/film%209/index.m3u8' },
    { name: 'film 10 #1', format: 'layered', src: '/media/film%2010%20%231/manifest.mpd' },
    { name: 'film 10 #1', format: 'hls', src: '/media/film%2010%20%231/master.m3u8' },
    { name: 'shows/one/TALK.MPD', format: 'dash', src: '/media/shows/one/TALK.MPD' },
  ]);
  for (const { src } of streams) expect((await get(src)).status).toBe(200);
  expect(headers['access-control-allow-origin']).toBeUndefined();
});

test('lists nothing that it would not serve, and a new stream soon after it appears', async () => {
  const { get, at } = await serve({ 'media/.draft/master.m3u8': MASTER, 'outside/master.m3u8': MASTER });
  const links = { 'media/out': 'outside', 'media/out.m3u8': 'outside/master.m3u8', 'media/loop': 'media' };
  for (const [link, target] of Object.entries(links)) symlinkSync(at(target), at(link));
  const listed = async () => JSON.parse((await get('/streams.json')).body).streams;
  expect(await listed()).toEqual([]);
  writeFileSync(at('media/master.m3u8'), MASTER);
  await expect.poll(listed, { timeout: 4000 }).toEqual([{ name: 'media', format: 'hls', src: '/media/master.m3u8' }]);
});

test('serves the streams of an unlisted folder without naming them', async () => {
  const { get } = await serve({ 'media/master.m3u8': MASTER }, { isMediaUnlisted: true });
  expect(JSON.parse((await get('/streams.json')).body).streams).toEqual([]);
  expect((await get('/media/master.m3u8')).status).toBe(200);
});

test('lists no more than 200 streams', async () => {
  const { get } = await serve(Object.fromEntries(Array.from({ length: 230 }, (_, n) => [`media/${n}.m3u8`, MASTER])));
  expect(JSON.parse((await get('/streams.json')).body).streams).toHaveLength(200);
});
