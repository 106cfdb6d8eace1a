// The URL forms of real streaming servers and CDNs. Viewers share what is the same, and only that.
import { filesIn, FILM_END, FILM_SEGMENTS, filmSegments } from './support/films.ts';
import { test as base, expect } from './support/fixtures.ts';
import { appendedDigests, buffered, byNotary, peerShare, startSitePlayer } from './support/stock-players.ts';

const config = { maxBufferLength: 90 };
const inQuery = (name) => ({
  master: (viewer) => `master.m3u8?${name}=${viewer}`,
  playlist: (viewer) => `list.m3u8?${name}=${viewer}`,
  segment: (viewer, n) => `${n}.ts?${name}=${viewer}`,
});
const EQUAL = { master: () => 'master.m3u8' };
const isSegment = ({ path }) => path.endsWith('.ts');
const isSample = (request) =>
  isSegment(request) && !byNotary(request) && request.headers.range && request.bytes <= 1024;

const test = base.extend({
  /** An origin with this form of URL, and a server that is given its `--origin` and any further flags. */
  site: ({ startOrigin, startServe, openViewer }, use) =>
    use(async (form, { segmentFor, flags = () => [] } = {}) => {
      const film = await filmSegments('testsrc2');
      const origin = await startOrigin(filesIn(form, (viewer, n) => segmentFor?.(viewer, n) ?? film[n]));
      const server = await startServe({ origins: [origin.url], args: flags(origin.url) });
      async function start(letter, player = { attach: { signaling: server.signaling } }, options = {}) {
        const viewer = await openViewer(undefined, { keepAppended: true, ...options });
        const warnings = [];
        viewer.page.on('console', (line) => line.text().startsWith('Layercast:') && warnings.push(line.text()));
        await startSitePlayer(viewer, { src: `${origin.url}/${form.master(`viewer-${letter}`)}`, config, ...player });
        return { ...viewer, warnings, notices: () => viewer.page.evaluate('notices') };
      }
      const watch = (...args) => buffered(start(...args), FILM_END);
      /** What this viewer is shown without Layercast. */
      const own = async (letter) => appendedDigests(await watch(letter, {}));
      return { origin, server, start, watch, own };
    }),
});

const FORMS = {
  "a session in each segment's query": inQuery('hls_ctx'),
  'a session in file names': {
    master: (viewer) => `master.m3u8?token=${viewer}`,
    playlist: (viewer) => `chunklist_w${viewer}.m3u8`,
    segment: (viewer, n) => `media_w${viewer}_${n}.ts`,
  },
  'a token in the path of everything': {
    master: (viewer) => `bcdn_token=${viewer}&expires=1&token_path=%2Fv%2F/v/master.m3u8`,
  },
  'a signature with an expiry for each viewer': {
    master: (viewer) => `master.m3u8?sv=1&sp=r&se=${viewer}&sig=${viewer}`,
    playlist: (viewer) => `list.m3u8?sv=1&sp=r&se=${viewer}&sig=${viewer}`,
    segment: (viewer, n) => `${n}.ts?sv=1&sp=r&se=${viewer}&sig=${viewer}`,
  },
  'a BANDWIDTH that is measured anew': {
    master: (viewer) => `master.m3u8?token=${viewer}`,
    bandwidth: (viewer) => (viewer === 'viewer-a' ? 400_111 : 400_222),
  },
  'a session in the path and a measured BANDWIDTH at once': {
    master: (viewer) => `s/${viewer}/master.m3u8`,
    bandwidth: (viewer) => (viewer === 'viewer-a' ? 400_111 : 400_222),
  },
};

for (const [name, form] of Object.entries(FORMS)) {
  test(`viewers share on a server with ${name}`, async ({ site }) => {
    const { watch } = await site(form);
    const [first, second] = [await watch('a'), await watch('b')];
    expect(await peerShare(second)).toBeGreaterThan(0.85);
    expect(await appendedDigests(second)).toEqual(await appendedDigests(first));
    expect([await first.notices(), await second.notices(), second.errors]).toEqual([[], [], []]);
  });
}

const PROTECTED = {
  'private sessions that are bound to an address': {
    form: inQuery('session'),
    protect(origin) {
      origin.inject({ headers: { 'cache-control': 'private, no-cache' } });
      origin.inject({
        match: (request) => byNotary(request) && request.headers.authorization !== 'Bearer s3',
        status: 401,
      });
    },
    steps: [
      [() => [], '--origin-header'],
      [(url) => ['--origin-header', `${url} Authorization: Bearer s3`], '--share-private'],
    ],
    flags: (url) => ['--origin-header', `${url} Authorization: Bearer s3`, '--share-private', url],
  },
  'a check of the Referer': {
    form: EQUAL,
    protect: (origin) => origin.inject({ match: ({ headers }) => !headers.referer, status: 403 }),
    steps: [[() => [], '--origin-header']],
    flags: (url) => ['--origin-header', `${url} Referer: https://site.test/`],
  },
};

for (const [name, { form, protect, steps, flags }] of Object.entries(PROTECTED)) {
  test(`viewers share on a server with ${name}, given its flags`, async ({ site }) => {
    const { origin, watch } = await site(form, { flags });
    protect(origin);
    await watch('a');
    expect(await peerShare(await watch('b'))).toBeGreaterThan(0.85);
  });

  for (const [given, missing] of steps) {
    test(`with ${name} and no ${missing}, one notice and one warning name it`, async ({ site }) => {
      const { origin, watch, start } = await site(form, { flags: given });
      protect(origin);
      for (const viewer of [await watch('a'), await buffered(start('b'), 9)]) {
        await expect.poll(viewer.notices).toEqual([{ code: 'not-sealed', message: expect.stringContaining(missing) }]);
        expect(viewer.warnings).toEqual([expect.stringContaining(missing)]);
      }
    });
  }
}

test('where the token chooses the film, each viewer sees their own, and shares with those who have the same', async ({
  site,
}) => {
  const other = await filmSegments('testsrc');
  const { watch, own } = await site(inQuery('token'), {
    segmentFor: (viewer, n) => (viewer > 'viewer-a' ? other[n] : undefined),
  });
  const [first, second, third] = [await watch('a'), await watch('b'), await watch('c')];
  const expected = await own('b');
  expect(await appendedDigests(first)).not.toEqual(expected);
  expect([await appendedDigests(second), await appendedDigests(third)]).toEqual([expected, expected]);
  expect(await second.stats()).toMatchObject({ peerBytes: 0, droppedPeers: 0 });
  expect(await peerShare(third)).toBeGreaterThan(0.85);
  expect(await second.notices()).toMatchObject([{ code: 'pieces-differ' }]);
});

test('a viewer whose expired token leads to another clip shows it to nobody', async ({ site }) => {
  const clip = await filmSegments('testsrc');
  const { origin, watch, own } = await site(inQuery('token'), {
    segmentFor: (viewer, n) => (viewer ? undefined : clip[n]),
  });
  for (let n = 0; n < FILM_SEGMENTS; n++) {
    origin.inject({
      match: new RegExp(`/${n}\\.ts\\?token=viewer-a`),
      status: 302,
      headers: { location: `/expired/${n}.ts` },
    });
  }
  const [expired, good, next] = [await watch('a'), await watch('b'), await watch('c')];
  const film = await own('b');
  expect(await appendedDigests(expired)).not.toEqual(film);
  expect([await appendedDigests(good), await appendedDigests(next)]).toEqual([film, film]);
  expect(await peerShare(next)).toBeGreaterThan(0.85);
});

test('an error that comes with status 200 is not sealed, and costs other viewers nothing', async ({ site }) => {
  const error = Buffer.from('<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>');
  const { origin, start, watch } = await site(inQuery('token'), {
    segmentFor: (viewer) => (viewer === 'viewer-a' ? error : undefined),
  });
  const refused = await start('a');
  await refused.page.waitForFunction('playerErrors.length > 0 && layercast.stats().signaling === "connected"');
  const [first, second] = [await watch('b'), await watch('c')];
  expect(await peerShare(second)).toBeGreaterThan(0.85);
  expect(await appendedDigests(second)).toEqual(await appendedDigests(first));
  expect(origin.requests.filter((request) => byNotary(request) && request.query.includes('viewer-a'))).toEqual([]);
});

test("a viewer whose token has run out cannot play on from its neighbours' pieces", async ({ site }) => {
  const { origin, start, watch } = await site(inQuery('token'));
  await watch('a');
  origin.inject({ match: /\/([5-9]|\d\d)\.ts\?token=viewer-b/, status: 403 });
  const second = await buffered(start('b'), 9.5);
  await second.page.waitForFunction('playerErrors.some(({ status }) => status === 403)');
  expect((await second.measure()).bufferedSeconds).toBeLessThan(10.5);
});

test('where a few segments differ, each viewer sees their own, and the rest is shared', async ({ site }) => {
  const adverts = { 'viewer-a': await filmSegments('testsrc'), 'viewer-b': await filmSegments('mandelbrot') };
  const segmentFor = (viewer, n) => ([7, 8, 20].includes(n) ? adverts[viewer][n] : undefined);
  const { watch, own } = await site(inQuery('session'), { segmentFor });
  const [first, second] = [await watch('a'), await watch('b')];
  expect(await appendedDigests(second)).toEqual(await own('b'));
  expect(await appendedDigests(second)).not.toEqual(await appendedDigests(first));
  expect(await peerShare(second)).toBeGreaterThan(0.8);
  expect([await second.notices(), (await second.stats()).droppedPeers]).toEqual([[], 0]);
});

for (const [name, identSegments] of [
  ['differ from the start', 0],
  ['begin with the same ident', 2],
]) {
  test(`two films that ${name} each have their own audience`, async ({ site }) => {
    const other = await filmSegments('testsrc');
    const form = { ...inQuery('id'), master: (viewer) => `play.m3u8?id=${viewer}` };
    const segmentFor = (viewer, n) => (viewer === 'viewer-b' && n >= identSegments ? other[n] : undefined);
    const { watch, own } = await site(form, { segmentFor });
    const viewers = [await watch('a'), await watch('b'), await watch('a'), await watch('b')];
    for (const [letter, viewer] of Object.entries({ a: viewers[2], b: viewers[3] })) {
      expect(await peerShare(viewer)).toBeGreaterThan(0.85);
      expect(await appendedDigests(viewer)).toEqual(await own(letter));
    }
    for (const viewer of viewers) expect([(await viewer.stats()).peers, await viewer.notices()]).toEqual([1, []]);
  });
}

test('at 2.5 Mbit/s the check costs under 0.5% of the stream, and the first piece has none', async ({ site }) => {
  const film = await filmSegments('testsrc2', 2500);
  const { origin, watch } = await site(inQuery('session'), { segmentFor: (_, n) => film[n] });
  await watch('a');
  const second = await watch('b');
  const samples = origin.requests.filter(isSample);
  expect(samples.length).toBeGreaterThan(0.8 * FILM_SEGMENTS);
  expect(origin.bytes(isSample) / Buffer.concat(film).length).toBeLessThan(0.005);
  expect(samples.filter(({ path }) => path === '/0.ts')).toEqual([]);
  expect((await second.stats()).originBytes).toBe(
    origin.bytes((request) => isSegment(request) && !byNotary(request) && request.query.includes('viewer-b')),
  );
});

test('the check is skipped where URLs are equal, tokens and all', async ({ site }) => {
  const { origin, watch } = await site(inQuery('token'));
  await watch('a');
  expect(await peerShare(await watch('a'))).toBeGreaterThan(0.85);
  expect(origin.requests.filter(isSample)).toEqual([]);
});

test("the operator's word on a parameter skips the check", async ({ site }) => {
  const { origin, watch } = await site(inQuery('session'), { flags: () => ['--ignore-param', 'session'] });
  await watch('a');
  expect(await peerShare(await watch('b'))).toBeGreaterThan(0.85);
  expect(origin.requests.filter(isSample)).toEqual([]);
});

test('the length is checked where CORS hides Content-Range', async ({ site }) => {
  const film = await filmSegments('testsrc2');
  const nullPacket = Buffer.alloc(188, 255).fill(Buffer.of(0x47, 0x1f, 0xff, 0x10), 0, 4);
  const segmentFor = (viewer, n) =>
    viewer === 'viewer-b' && n === 9 ? Buffer.concat([film[n], nullPacket]) : undefined;
  const { origin, watch } = await site(inQuery('session'), { segmentFor });
  origin.inject({ headers: { 'access-control-expose-headers': 'date' } });
  await watch('a');
  const second = await watch('b');
  expect(await peerShare(second)).toBeGreaterThan(0.85);
  const whole = origin.requests.filter((request) => request.query.includes('viewer-b') && !request.headers.range);
  expect(whole.map(({ path }) => path)).toContain('/9.ts');
  expect(second.errors).toEqual([]);
});

for (const [name, options, fault, cure] of [
  ['--exact-urls', { flags: () => ['--exact-urls'] }, { match: () => false }, '--exact-urls'],
  ['an origin that ignores Range', {}, { ignoreRange: true }, '--ignore-param'],
]) {
  test(`with ${name}, only equal URLs share, and the others are told why`, async ({ site }) => {
    const { origin, watch } = await site(inQuery('token'), options);
    origin.inject(fault);
    const [first, other, same] = [await watch('a'), await watch('b'), await watch('a')];
    expect(await other.notices()).toEqual([{ code: 'urls-differ', message: expect.stringContaining(cure) }]);
    expect(await appendedDigests(other)).toEqual(await appendedDigests(first));
    const wholes = origin.requests.filter(
      (request) => isSegment(request) && request.status === 200 && !byNotary(request),
    );
    expect(wholes.filter(({ query }) => query.includes('viewer-b'))).toHaveLength(FILM_SEGMENTS);
    expect(await peerShare(same)).toBeGreaterThan(0.7);
  });
}

test('a forgotten --origin or signaling option gives one notice and one warning', async ({ site, startServe }) => {
  const { origin, watch } = await site(EQUAL);
  const { signaling } = await startServe();
  for (const [attach, code, cure] of [
    [{ signaling }, 'origin-not-allowed', `--origin ${origin.url}`],
    [{}, 'no-signaling', 'option signaling'],
  ]) {
    const viewer = await watch('a', { attach });
    await expect.poll(viewer.notices).toEqual([{ code, message: expect.stringContaining(cure) }]);
    expect(viewer.warnings).toEqual([expect.stringContaining(cure)]);
  }
});
