// Origins that want cookies, a signed query or a header with every request.
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { expect, test } from './support/fixtures.ts';
import { SAMPLE } from './support/layered.ts';
import { broadcast, LIVE_FORMS, startPlayer, WITHOUT_VP9 } from './support/own-player.ts';
import { buffered, byNotary, peerShare, play } from './support/stock-players.ts';
import { FORM_END, formFolder, FORMS } from './support/stream-forms.ts';

const PACKED = { entry: 'manifest.mpd', folder: async () => SAMPLE, end: FORM_END };
const plain = (form) => ({ entry: form.entry, folder: () => formFolder(form), end: FORM_END });
const STREAMS = {
  layered: { ...PACKED, pipeline: 'layered', options: { quality: 's2t0' } },
  'the H.264 ladder': { ...PACKED, pipeline: 'hls', options: { quality: '216p' }, initScript: WITHOUT_VP9 },
  hls: { ...plain(FORMS['HLS with AES-128']), pipeline: 'hls' },
  dash: { ...plain(FORMS['DASH with a timeline']), pipeline: 'dash' },
};

const signedQuery = (name) => `?Policy=e30_&Signature=${name}~x-&Key-Pair-Id=K1`;
const cookieFor = (origin, value) => ({ name: 'CloudFront-Signature', value, url: origin.url });
const refused = (origin) => origin.requests.filter(({ status }) => status === 403).map(({ path }) => path);

function demandCookie(origin) {
  origin.allowCredentials();
  origin.inject({ match: ({ headers }) => !headers.cookie?.includes('CloudFront-Signature='), status: 403 });
}

function demandQuery(origin) {
  origin.inject({ match: ({ query }) => !/Policy=e30_&Signature=\w+~x-&Key-Pair-Id=K1/.test(query), status: 403 });
}

/** Plays only once it has met any neighbour, so that what comes from neighbours does not depend on the machine's speed. */
async function loadAll(viewer, end, peers) {
  await expect.poll(async () => (await viewer.stats()).peers).toBe(peers);
  await play(viewer, 4);
  return buffered(viewer, end);
}

async function tellKind({ url, kind }) {
  await new Promise((resolve) => setTimeout(resolve));
  const signed = new URL(url);
  signed.searchParams.set('kind', kind);
  return { url: signed.href, headers: { 'x-kind': kind } };
}

/** Each kind of file that reached the origin, with what the hook had been told of it. */
function kindsSeen(origin) {
  for (const { query, headers } of origin.requests) expect(query).toContain(`kind=${headers['x-kind']}`);
  const seen = origin.requests.map(({ path, headers }) => `${path.replace(/\d+/g, '')} ${headers['x-kind']}`);
  return [...new Set(seen)].sort();
}

for (const [name, { entry, folder, end, pipeline, options, initScript }] of Object.entries(STREAMS)) {
  for (const form of ['signed cookies', 'a signed query']) {
    test(`${name} plays and shares behind ${form}`, async ({ startOrigin, startServe, openViewer }) => {
      const origin = await startOrigin(await folder());
      const byCookie = form === 'signed cookies';
      (byCookie ? demandCookie : demandQuery)(origin);
      const isNotarized = entry !== PACKED.entry;
      const args =
        byCookie && isNotarized ? ['--origin-header', `${origin.url} Cookie: CloudFront-Signature=notary`] : [];
      const { signaling } = await startServe({ origins: [origin.url], args });
      async function watch(who, peers) {
        const viewer = await openViewer(undefined, { initScript });
        if (byCookie) await viewer.page.context().addCookies([cookieFor(origin, who)]);
        const src = `${origin.url}/${entry}${byCookie ? '' : signedQuery(who)}`;
        await startPlayer(viewer, {
          src,
          signaling,
          ...options,
          ...(byCookie ? { credentials: 'include' } : { passQuery: true }),
        });
        return loadAll(viewer, end, peers);
      }

      await watch('first', 0);
      const second = await watch('second', 1);

      expect(await second.stats()).toMatchObject({ pipeline });
      expect(await peerShare(second)).toBeGreaterThan(0.5);
      expect(refused(origin)).toEqual([]);
      expect(origin.requests.some(byNotary)).toBe(isNotarized);
    });
  }
}

for (const [name, { entry, folder }, kinds] of [
  ['layered', PACKED, ['/audio/.ms segment', '/audio/init.mp init', '/manifest.mpd manifest', '/st/.ms segment']],
  ['HLS with a key', STREAMS.hls, ['/v.key key', '/v.mu manifest', '/v.ts segment']],
  ['HLS in byte ranges', plain(FORMS['HLS in fMP4 byte ranges']), ['/v.ms init', '/v.ms segment', '/v.mu manifest']],
  [
    'HLS with subtitles',
    plain(FORMS['HLS with alternate audio and subtitles']),
    [
      '/en.mu playlist',
      '/en.ts segment',
      '/master.mu manifest',
      '/s.mu playlist',
      '/s.vtt subtitles',
      '/v.mu playlist',
      '/v.ts segment',
    ],
  ],
  [
    'DASH with an index',
    plain(FORMS['DASH in WebM with SegmentBase']),
    ['/a.webm init', '/a.webm segment', '/v.mpd manifest', '/v.webm init', '/v.webm segment'],
  ],
]) {
  test(`the hook prepares every request of ${name}, and is told its kind`, async ({ startOrigin, openViewer }) => {
    const origin = await startOrigin(await folder());
    await buffered(startPlayer(await openViewer(), { src: `${origin.url}/${entry}` }, tellKind), 6);
    await expect.poll(() => kindsSeen(origin)).toEqual(kinds);
  });
}

/** A viewer sends no block of full size, so only the end of each piece. */
function sendOnlyEnds() {
  const { send } = RTCDataChannel.prototype;
  RTCDataChannel.prototype.send = function (data) {
    if (data.byteLength < 16_000) send.call(this, data);
  };
}

for (const name of ['layered', 'hls', 'dash']) {
  test(`in ${name}, the range that a neighbour leaves unsent is prepared too @slow`, async ({
    startOrigin,
    startServe,
    openViewer,
  }) => {
    const { entry, folder, end, options } = STREAMS[name];
    const origin = await startOrigin(await folder());
    const { signaling } = await startServe({ origins: [origin.url] });
    async function watch(peers, initScript?) {
      const viewer = await openViewer(undefined, { initScript });
      await startPlayer(viewer, { src: `${origin.url}/${entry}`, signaling, ...options }, tellKind);
      await loadAll(viewer, end, peers);
    }
    await watch(0, sendOnlyEnds);
    await watch(1);

    const ranged = origin.requests.filter((request) => request.headers.range && !byNotary(request));
    const prepared = ranged.map(({ query, headers }) => `${query} ${headers['x-kind']}`);
    expect([...new Set(prepared)]).toEqual(['?kind=segment segment']);
  });
}

for (const [pipeline, form] of Object.entries(LIVE_FORMS)) {
  test(`live ${pipeline} reloads and reads the clock with cookies, the query and the hook`, async ({
    startOrigin,
    openViewer,
  }) => {
    const folder = await form.folder();
    const origin = await startOrigin(folder);
    broadcast(origin, form, folder);
    demandCookie(origin);
    origin.inject({ match: ({ query }) => !query.includes('sig=a'), status: 403 });
    const viewer = await openViewer();
    await viewer.page.clock.setSystemTime(Date.now() + 7 * 60_000);
    await viewer.page.context().addCookies([cookieFor(origin, 'a')]);
    await startPlayer(
      viewer,
      { src: `${origin.url}/${form.entry}?sig=a`, credentials: 'include', passQuery: true },
      tellKind,
    );
    await play(viewer);
    await viewer.played(0.3);
    await expect
      .poll(() => origin.requests.filter(({ headers }) => headers['x-kind'] === 'manifest').length)
      .toBeGreaterThan(2);

    expect(await viewer.stats()).toMatchObject({ pipeline });
    expect((await viewer.stats()).liveDistanceSeconds).toBeLessThan(15);
    expect(refused(origin)).toEqual([]);
    expect(kindsSeen(origin).includes('/time.txt clock')).toBe(pipeline !== 'hls');
  });
}

for (const name of ['layered', 'hls', 'dash']) {
  test(`in ${name}, a hook that throws gives one clear error, and retry goes on`, async ({
    startOrigin,
    openViewer,
  }) => {
    const origin = await startOrigin(await STREAMS[name].folder());
    const viewer = await startPlayer(
      await openViewer(),
      { src: `${origin.url}/${STREAMS[name].entry}` },
      ({ kind }) => {
        if (kind === 'segment' && !window.loggedIn) throw new Error('logged out');
      },
    );
    await viewer.page.waitForFunction('playerErrors.length > 0');
    await viewer.page.evaluate('window.loggedIn = true; layercast.retry()');
    await buffered(viewer, 4);

    const message = expect.stringMatching(/prepareRequest function failed for http.* \(logged out\)/);
    expect(await viewer.page.evaluate('playerErrors')).toEqual([{ code: 'hook-failed', message }]);
    expect(viewer.errors).toEqual([]);
  });
}

test("the browser's own HLS plays with cookies, and says that it cannot pass a query on", async ({
  startOrigin,
  openViewer,
}) => {
  const [byCookie, byQuery] = [await startOrigin(await PACKED.folder()), await startOrigin(await PACKED.folder())];
  demandCookie(byCookie);
  demandQuery(byQuery);
  const viewer = await openViewer(undefined, { initScript: 'delete window.MediaSource' });
  const { page } = viewer;
  test.skip(
    !(await page.evaluate('document.querySelector("video").canPlayType("application/x-mpegurl")')),
    'This Chromium has no HLS of its own.',
  );
  await page.context().addCookies([cookieFor(byCookie, 'a')]);
  await play(await startPlayer(viewer, { src: `${byCookie.url}/manifest.mpd`, credentials: 'include' }));
  await viewer.played(0.3);
  expect(await viewer.stats()).toMatchObject({ pipeline: 'native' });

  await page.evaluate('layercast.destroy()');
  await startPlayer(viewer, { src: `${byQuery.url}/master.m3u8${signedQuery('a')}`, passQuery: true });
  await expect
    .poll(() => page.evaluate('playerErrors[0]?.message'))
    .toContain('passQuery and prepareRequest reach only the manifest');
});

test('<Player> and <layercast-player> take the options, and use a new hook with no restart', async ({
  startOrigin,
  startServe,
  openViewer,
}) => {
  const [origin, server] = [await startOrigin(SAMPLE), await startServe()];
  demandCookie(origin);
  demandQuery(origin);
  const src = `${origin.url}/manifest.mpd${signedQuery('a')}`;
  const props = { src, credentials: 'include', passQuery: true, quality: 's0t0' };
  const html = renderToString(createElement((await import('layercast/react')).Player, props));
  const { page } = await openViewer();
  await page.context().addCookies([cookieFor(origin, 'a')]);
  await page.evaluate(
    async ({ html, props, url }) => {
      window.hook = (name) => () => ({ headers: { 'x-hook': name } });
      const { hydrate } = await import('/e2e/support/react-site.tsx');
      window.site = hydrate(html, { ...props, prepareRequest: hook('react 1') });
      document.body.insertAdjacentHTML(
        'beforeend',
        `<layercast-player id="element" src="${props.src}" credentials="include" pass-query quality="s0t0" sharing="off">`,
      );
      element.prepareRequest = hook('element 1');
      await import(`${url}/embed.js`);
    },
    { html, props, url: server.url },
  );
  await page.waitForFunction('site.player.current?.stats().layer && element.stats()?.layer');
  await page.evaluate(() => {
    window.before = [site.player.current, element.video.src];
    site.render({ prepareRequest: hook('react 2'), quality: 's1t0' });
    element.prepareRequest = hook('element 2');
    element.setAttribute('quality', 's1t0');
  });

  const hooksOf = (file) =>
    [
      ...new Set(origin.requests.filter(({ path }) => path.includes(file)).map(({ headers }) => headers['x-hook'])),
    ].sort();
  await expect.poll(() => hooksOf('s1t0')).toEqual(['element 2', 'react 2']);
  expect(hooksOf('manifest.mpd')).toEqual(['element 1', 'react 1']);
  expect(await page.evaluate('before[0] === site.player.current && before[1] === element.video.src')).toBe(true);
  expect(refused(origin)).toEqual([]);
});
