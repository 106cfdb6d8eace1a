// A site's own hls.js or dash.js must behave with Layercast as it does without.
import { expect, test } from './support/audience.ts';
import { appendedDigests, buffered, byNotary, peerShare, play } from './support/stock-players.ts';
import { FORM_END, FORMS } from './support/stream-forms.ts';

const quickRetry = { maxNumRetry: 1, retryDelayMs: 10, maxRetryDelayMs: 10 };

const PLAYERS = {
  'hls.js': {
    form: FORMS['HLS in MPEG-TS'],
    segment: (n) => new RegExp(`/v${n}\\.ts`),
    reporting: { cmcd: { contentId: 'clip' }, workerPath: '/node_modules/hls.js/dist/hls.worker.js' },
    impatient: (ms) => ({
      fragLoadPolicy: {
        default: { maxTimeToFirstByteMs: ms, maxLoadTimeMs: ms, timeoutRetry: quickRetry, errorRetry: quickRetry },
      },
    }),
    estimate: 'player.bandwidthEstimate',
    latency: 'player.ttfbEstimate',
    load: 'loadSource',
  },
  'dash.js': {
    form: FORMS['DASH with a timeline'],
    segment: (n) => new RegExp(`/chunk-stream0-0000${n + 1}`),
    reporting: { streaming: { cmcd: { enabled: true, cid: 'clip' } } },
    impatient: (ms) => ({
      streaming: {
        fragmentRequestTimeout: ms,
        retryAttempts: { MediaSegment: 1 },
        retryIntervals: { MediaSegment: 10 },
      },
    }),
    estimate: '1000 * player.getAverageThroughput("video")',
    latency: 'player.getAverageLatency("video")',
    load: 'attachSource',
  },
};

function recordWhatArrives() {
  window.arrived = '';
  const record = ({ data }) => (window.arrived += typeof data === 'string' ? data : new TextDecoder().decode(data));
  const { createDataChannel } = RTCPeerConnection.prototype;
  RTCPeerConnection.prototype.createDataChannel = function (...args) {
    const channel = createDataChannel.apply(this, args);
    channel.addEventListener('message', record);
    return channel;
  };
  window.WebSocket = class extends WebSocket {
    constructor(url) {
      super(url);
      this.addEventListener('message', record);
    }
  };
}

/** From its fourth block on, a viewer sends everything but blocks. */
function fallSilent() {
  let blocks = 0;
  const { send } = RTCDataChannel.prototype;
  RTCDataChannel.prototype.send = function (data) {
    if (data.byteLength < 4000 || ++blocks < 4) send.call(this, data);
  };
}

for (const [name, { form, segment, reporting, impatient, estimate, latency, load }] of Object.entries(PLAYERS)) {
  test.describe(name, () => {
    test('viewers share despite CMCD and the tokens that a hook adds, and no token leaks', async ({ stage }) => {
      const { origin, server, join } = await stage(form);
      origin.inject({ match: ({ query }) => !query.includes('token=secret'), status: 403 });
      const first = await buffered(join({ token: 'secret-one', config: reporting }), FORM_END);
      const second = await join({ token: 'secret-two', config: reporting }, { initScript: recordWhatArrives });
      await buffered(second, FORM_END);

      // hls.js hands each segment to its worker, which detaches the buffer.
      expect(first.page.workers()).toHaveLength(name === 'hls.js' ? 1 : 0);
      expect(await peerShare(second)).toBeGreaterThan(0.8);
      const fromViewers = origin.requests.filter((request) => !byNotary(request) && segment(0).test(request.path));
      expect(fromViewers.map(({ headers }) => headers['x-token'])).toEqual(['secret-one', 'secret-two']);
      expect(fromViewers[1].query).toContain('CMCD=');
      const arrived: string = await second.page.evaluate('arrived');
      expect(arrived.length).toBeGreaterThan(100_000);
      expect((arrived + server.output()).includes('secret-one')).toBe(false);
    });

    test('a piece that is held back trips no time-out, and the bandwidth estimate stays true @alone', async ({
      stage,
    }) => {
      const linkBitsPerSecond = 3e6;
      const { origin, join } = await stage(form);
      origin.inject({ match: (request) => !byNotary(request), bitsPerSecond: linkBitsPerSecond });
      origin.inject({ match: (request) => byNotary(request) && segment(6).test(request.path), delayMs: 1500 });
      await buffered(join(), FORM_END);
      const second = await buffered(join({ config: impatient(1000) }), FORM_END);

      expect(origin.requests.filter((request) => !byNotary(request) && segment(6).test(request.path))).toHaveLength(1);
      expect(await second.page.evaluate('playerErrors')).toEqual([]);
      expect(await second.page.evaluate(estimate)).toBeGreaterThan(linkBitsPerSecond / 3);
      expect(await second.page.evaluate(estimate)).toBeLessThan(linkBitsPerSecond * 1.5);
      expect(await second.page.evaluate(latency)).toBeLessThan(250);
    });

    test("the origin's errors and time-outs reach the player as they would without us", async ({ stage }) => {
      const { origin, join } = await stage(form);
      const suffer = async (player) => {
        const before = origin.requests.length;
        origin.inject({ match: segment(1), delayMs: 60_000, times: 1 });
        const viewer = await join({ config: impatient(600), ...player });
        await viewer.page.waitForFunction('playerErrors.some((error) => error.fatal || error.code)');
        const errors = await viewer.page.evaluate('playerErrors.slice(0, 3).filter((error, i) => !i || error.details)');
        const tries = [1, 2].map(
          (n) => origin.requests.slice(before).filter(({ path }) => segment(n).test(path)).length,
        );
        await viewer.close();
        return { errors, tries };
      };
      origin.inject({ match: segment(2), status: 503, headers: { 'retry-after': '7' } });

      const stock = await suffer({ attach: undefined });
      expect(stock.errors).toContainEqual(expect.objectContaining({ status: 503, retryAfter: '7' }));
      expect(await suffer({})).toEqual(stock);
    });

    test("what a silent neighbour leaves out comes in ranges, through the site's hooks", async ({ stage }) => {
      const { origin, join } = await stage(form);
      const first = await buffered(join({}, { initScript: fallSilent }), FORM_END);
      const second = await join({ token: 'two' });
      await buffered(second, FORM_END);

      const ranged = origin.requests.filter(({ headers }) => headers.range);
      expect(new Set(ranged.map(({ headers }) => headers['x-token']))).toEqual(new Set(['two']));
      await expect.poll(() => appendedDigests(second)).toEqual(await appendedDigests(first));
    });

    test('a new source gets a new swarm, and after destroy() the player plays on', async ({ stage, startOrigin }) => {
      const { folder, origin, src, join } = await stage(form);
      const unlisted = await startOrigin(folder);
      const viewer = await buffered(join({ src: `${unlisted.url}/${form.entry}` }), FORM_END);
      await expect.poll(() => viewer.page.evaluate('notices[0]?.message')).toContain(`--origin ${unlisted.url}`);

      origin.inject({ match: segment(3), delayMs: 700 });
      await viewer.page.evaluate(`player.${load}('${src}')`);
      await viewer.page.waitForFunction('layercast.stats().signaling === "connected"', undefined, { polling: 20 });
      await expect
        .poll(() => origin.requests.some(({ path }) => segment(3).test(path)), { intervals: [20] })
        .toBe(true);
      await viewer.page.evaluate('layercast.destroy()');

      await buffered(viewer, FORM_END);
      await play(viewer, 8);
      await viewer.played(1);
      expect(origin.requests.filter(({ path }) => segment(3).test(path))).toHaveLength(1);
      expect(await viewer.stats()).toMatchObject({ sharing: false, signaling: 'off' });
      expect([...viewer.errors, ...(await viewer.page.evaluate('playerErrors'))]).toEqual([]);
    });
  });
}
