import { expect, test } from './support/fixtures.ts';
import { playing, SAMPLE, sample, SAMPLE_MPD } from './support/layered.ts';

async function errorsOf(page, options) {
  await page.evaluate('window.layercast?.destroy()');
  await page.evaluate(playing(options));
  await page.waitForFunction('seen.errors.length');
  return page.evaluate('seen.errors');
}

test('rides out an origin that fails, cuts off, hangs and garbles, and keeps to Retry-After', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  origin.inject({ match: /mpd|init/, status: 503, times: 2 });
  origin.inject({ match: /s0t0\/3\./, status: 429, headers: { 'retry-after': '1' }, times: 1 });
  origin.inject({ match: /audio\/2\./, status: 500, times: 1 });
  origin.inject({ match: /s0t0\/4\./, cutAfterBytes: 1000, times: 1 });
  origin.inject({ match: /s0t1\/3\./, delayMs: 60_000 });
  origin.inject({ match: /s0t1\/4\./, body: '<!doctype html><title>Not found</title>' });
  const { page, played } = await openViewer();
  await page.evaluate(playing({ src: `${origin.url}/manifest.mpd` }, 2));

  expect((await played(3.5 * sample.segmentSeconds)).stalls).toEqual([]);
  expect(await page.evaluate('seen.errors')).toEqual([]);
  expect(await page.evaluate('seen.layers')).toContainEqual(expect.stringMatching(/t0$/));
  const [refused, repeated, ...more] = origin.requests.filter(({ path }) => path === '/s0t0/3.m4s');
  expect(repeated.atMs - refused.atMs).toBeGreaterThanOrEqual(1000);
  expect(more).toEqual([]);
});

test('names the cause when a stream cannot be played', async ({ startOrigin, openViewer }) => {
  const origin = await startOrigin(SAMPLE);
  origin.inject({ match: /no-cors/, omitCors: true });
  origin.inject({ match: /sign-in/, body: '<!DOCTYPE html><title>Sign in</title>' });
  origin.inject({ match: /cut/, body: SAMPLE_MPD.slice(0, 900) });
  origin.inject({ match: /newer/, body: SAMPLE_MPD.replace('layers:1', 'layers:2') });
  origin.inject({ match: /s0t0\/1\./, status: 403 });
  const { page } = await openViewer();

  for (const [path, code, words, status] of [
    ['http://[', 'bad-url', 'not a valid'],
    ['/missing.mpd?token=secret', 'origin-status', '404 for http://127.0.0.1', 404],
    ['/manifest.mpd?no-cors&token=secret', 'origin-unreachable', 'CORS'],
    ['/sign-in', 'not-a-manifest', 'a web page'],
    ['/audio/1.m4s', 'not-a-manifest', 'is not a manifest'],
    ['/cut.mpd', 'broken-manifest', 'cut short'],
    ['/newer.mpd', 'newer-format', 'Update Layercast'],
    ['/manifest.mpd', 'origin-status', 's0t0/1.m4s. Access was refused', 403],
  ]) {
    const errors = await errorsOf(page, { src: path.startsWith('/') ? origin.url + path : path });
    expect(errors).toEqual([{ code, status, message: expect.stringContaining(words) }]);
    expect(errors[0].message).not.toContain('secret');
  }
});

test('reports a damaged piece as a decode error when there is nothing to fall back to', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  origin.inject({ match: /m3u8/, status: 404 });
  origin.inject({ match: /s0t0\/2\./, body: 'This is no video.' });
  const { page } = await openViewer();
  expect(await errorsOf(page, { src: `${origin.url}/manifest.mpd` })).toMatchObject([{ code: 'decode' }]);
});
