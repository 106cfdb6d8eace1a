// Real schedulers on real engines, in virtual time.
import { MBIT, World } from '../../../delivery/testing/world.ts';
import { readLayeredMpd } from '../../../format/read-mpd.ts';
import { asLive, layeredMpd, MPD_URL } from '../../../format/testing/layered-mpd.ts';
import { seededRandom } from '../../../simulator/ports/seeded-random.ts';
import { VirtualViewer } from './virtual-viewer.ts';

/** In kbit/s, shaped like a real encoding: most bits are in each size's lowest frame rate. */
const TRACK_RATES = {
  s0t0: 40,
  s0t1: 10,
  s0t2: 11,
  s1t0: 84,
  s1t1: 18,
  s1t2: 23,
  s2t0: 272,
  s2t1: 56,
  s2t2: 74,
  audio: 60,
};
const MPD = layeredMpd('type="static" mediaPresentationDuration="PT300S"').replace(
  /id="(\w+)"( codecs="[^"]*") bandwidth="\d+"/g,
  (_, track, codecs) => `id="${track}"${codecs} bandwidth="${1000 * TRACK_RATES[track]}"`,
);
const CHUNK_BYTES = 2400;
/** The virtual network's packet headers. */
const WIRE_FACTOR = 13 / 12;
const LIVE_AGE_SECONDS = 60;

export const manifest = readLayeredMpd(MPD, MPD_URL);
export const onWire = (bitsPerSecond) => WIRE_FACTOR * bitsPerSecond;

export class LayeredWorld extends World {
  chunkBytes = CHUNK_BYTES;

  constructor({ isLive = false, seconds = 300, ...options } = {}) {
    super({ latencyMs: 20, ...options });
    this.isLive = isLive;
    this.manifest = { ...manifest, segments: manifest.segments.slice(0, seconds / 2), durationSeconds: seconds };
  }

  /** Segments are up to 15% larger or smaller than the average. */
  content(name) {
    const [track, position] = name.split('/');
    const random = seededRandom(Number(position));
    random();
    this.pieceBytes = Math.round(250 * TRACK_RATES[track] * (0.85 + 0.3 * random()));
    return super.content(name);
  }

  /** `steps` are the rates of the viewer's link from each second on. */
  watch({ steps = { 0: 100 * MBIT }, up, adaptation } = {}) {
    const { clock } = this;
    const member = this.join({ up });
    const { engine, host } = member;
    const setRate = (rate) => (host.downBitsPerSecond = onWire(rate));
    setRate(steps[0]);
    for (const [seconds, rate] of Object.entries(steps)) clock.after(1000 * seconds, () => setRate(rate));
    const get = engine.get.bind(engine);
    engine.get = (request) => get({ ...request, url: `http://origin.test/${request.track}/${request.position}` });
    const live = this.isLive ? this.#channel(() => viewer.scheduler.update()) : undefined;
    const viewer = new VirtualViewer({
      clock,
      manifest: live?.manifest ?? this.manifest,
      live,
      liveDelaySeconds: 4,
      engine,
      adaptation,
    });
    return Object.assign(viewer, { member });
  }

  /** A neighbour who holds the first segments whole, and plays nothing. */
  async seeder(segments) {
    const member = this.join();
    for (let position = 1; position <= segments; position++) {
      await this.until(Promise.all(Object.keys(TRACK_RATES).map((track) => member.get(position, 0, { track }))));
    }
    return member;
  }

  /** What the origin sent to a viewer, or to anyone. */
  fetched(viewer) {
    return this.requests
      .filter((request) => !viewer || request.viewer === viewer.member)
      .map(({ url, bytes }) => {
        const [, track, position] = new URL(url).pathname.split('/');
        return { track, position: Number(position), bytes, wholeBytes: this.file(url).length };
      });
  }

  #channel(onChange) {
    const { clock } = this;
    const edgeSeconds = () => LIVE_AGE_SECONDS + clock.nowMs() / 1000;
    const { layers, audio } = manifest;
    const list = () => {
      const newest = Math.floor(edgeSeconds() / 2);
      const mpd = asLive(MPD, { startedAtMs: 1.8e12, publishedAtMs: 1.8e12 + newest * 2000, newest });
      live.manifest = { ...readLayeredMpd(mpd, MPD_URL), layers, audio };
      clock.after(1000 * (2 * newest + 2 - edgeSeconds()) + 50 + 50 * this.random(), () => (list(), onChange()));
    };
    const live = { edgeSeconds };
    list();
    return live;
  }
}
