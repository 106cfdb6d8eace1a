// @ts-nocheck
// A swarm of real engines on virtual ports, with real bytes, hashes and signatures.
import { createHash, createPublicKey, verify } from 'node:crypto';
import { assembleSimdModule } from '../../../scripts/simd-module.ts';
import { createSimdKernel } from '../../coding/simd-kernel.ts';
import { realPayloads } from '../../ports/payloads.ts';
import { generateSealingKey, hashBlocks, Sealer, sha256 } from '../../sealing/sealer.ts';
import { fromBase64Url, toBase64Url } from '../../protocol/bytes.ts';
import { packagedPieceId } from '../../protocol/piece-id.ts';
import { sealedFile } from '../../protocol/sealed-file.ts';
import { seededRandom } from '../../simulator/ports/seeded-random.ts';
import { VirtualClock } from '../../simulator/ports/virtual-clock.ts';
import { VirtualLink } from '../../simulator/ports/virtual-links.ts';
import { Channel, Host } from '../../simulator/ports/virtual-network.ts';
import { transfer } from '../../simulator/ports/virtual-origin.ts';
import { STREAM, VirtualServer } from '../../simulator/ports/virtual-server.ts';
import { SwarmEngine } from '../engine.ts';
import { OriginError } from '../../ports/origin.ts';

export const BLOCK = 16 * 1024;
export const MBIT = 1_000_000;
const sealer = new Sealer(generateSealingKey());

const simdKernel = await createSimdKernel(await assembleSimdModule());
const verified = new Map();
const checker = {
  sha256: async (data) => sha256(data),
  async verify(text, data, signature) {
    const question = `${text} ${Buffer.from(data).toString('latin1')} ${Buffer.from(signature).toString('latin1')}`;
    if (!verified.has(question)) {
      const point = fromBase64Url(text);
      const jwk = { kty: 'EC', crv: 'P-256', x: toBase64Url(point.slice(1, 33)), y: toBase64Url(point.slice(33)) };
      const key = createPublicKey({ key: jwk, format: 'jwk' });
      verified.set(question, verify('sha256', data, { key, dsaEncoding: 'ieee-p1363' }, signature));
    }
    return verified.get(question);
  },
};

/** Changes one byte of every block. */
export function corrupt(message) {
  if (!message.data) return message;
  const data = message.data.slice();
  data[0] ^= 1;
  return { ...message, data };
}

export class World {
  clock = new VirtualClock();
  /** Each request that the origin saw. */
  requests: any[] = [];
  /** Fault switches. `answer` may give another status or file for a request. */
  origin = { ignoresRange: false, answer: (_request) => undefined };
  /** Which piece the origin has at a URL. */
  nameFor = (url) => new URL(url).pathname.slice(1);
  /** What the origin sends at a time. */
  chunkBytes = 20_000;
  /** What a message between two viewers' hosts waits on its way, beyond the latency. */
  queueMs = (_from, _to) => 0;
  random: () => number;
  server: VirtualServer;
  notarized = 0;
  private contents = new Map();
  private originHost = new Host(10_000 * MBIT, 10_000 * MBIT);

  constructor({ packaged = true, seed = 1, latencyMs = 10, pieceBytes = 20 * BLOCK + 100 } = {}) {
    Object.assign(this, { packaged, latencyMs, pieceBytes, random: seededRandom(seed) });
    const fetch = async ({ url, range }) => {
      const chunks = [];
      this.notarized++;
      await this.fetch(this.originHost, { url, range, onChunk: (chunk) => chunks.push(chunk) }, 'notary');
      return hashBlocks(Buffer.concat(chunks));
    };
    this.server = new VirtualServer(this.clock, this.random, latencyMs, packaged ? undefined : { sealer, fetch });
  }

  get originBytes() {
    return this.requests.reduce((sum, request) => sum + request.bytes, 0);
  }

  /** The piece that the origin has under this name. */
  content(name) {
    if (!this.contents.has(name))
      this.contents.set(name, createHash('shake128', { outputLength: this.pieceBytes }).update(name).digest());
    return new Uint8Array(this.contents.get(name));
  }

  file(url) {
    const name = this.nameFor(url);
    if (!this.packaged) return this.content(name);
    if (!this.contents.has(url)) {
      const [track, position] = name.split('/');
      const piece = packagedPieceId(track, Number(position));
      const content = { piece, sourceDigest: new Uint8Array(), sealedAtMs: 0, ...hashBlocks(this.content(name)) };
      this.contents.set(url, sealedFile(sealer.seal(STREAM, content), this.content(name)));
    }
    return this.contents.get(url);
  }

  async fetch(host, { url, range, signal, onChunk }, viewer) {
    const request = { url, range, viewer, bytes: 0, atMs: this.clock.nowMs() };
    await this.clock.sleep(this.latencyMs);
    signal?.throwIfAborted();
    this.requests.push(request);
    const answer = this.origin.answer(request) ?? this.file(url);
    if (typeof answer === 'number') throw new OriginError(`The origin answered ${answer}.`, answer, 3000);
    const { start, end } = range && !this.origin.ignoresRange ? range : { start: 0, end: answer.length };
    const body = answer.subarray(start, end);
    const channel = new Channel(this.clock, this.originHost, host, () => this.latencyMs);
    channel.onSent = (bytes) => (request.bytes += bytes);
    const chunks = [];
    for (let at = 0; at < body.length; at += this.chunkBytes)
      chunks.push([body.subarray(at, at + this.chunkBytes), start + at]);
    await transfer(channel, chunks, { signal, onChunk });
  }

  join({
    up = 100 * MBIT,
    down = 100 * MBIT,
    tamper = (message) => message,
    timerStepMs = 0,
    token = '',
    coding = 'auto',
    network = undefined,
  } = {}) {
    const { clock } = this;
    const host = new Host(up, down, { latencyMs: 0, lossShare: 0 });
    const conditions = {
      latencyMs: (from, to) => this.latencyMs * (1 + this.random() / 10) + this.queueMs(from, to),
      connectMs: () => this.connectMs ?? 6 * this.latencyMs,
    };
    const viewer = { host, tamper, links: [] as VirtualLink[], notices: [], sent: [] };
    const outgoing = (message) => (viewer.sent.push(message), viewer.tamper(message));
    const rounded = (ms) =>
      timerStepMs ? Math.ceil((clock.nowMs() + ms) / timerStepMs) * timerStepMs - clock.nowMs() : ms;
    const ports = {
      clock: { nowMs: () => clock.nowMs(), after: (ms, run) => clock.after(rounded(ms), run) },
      random: this.random,
      checker,
      payloads: { ...realPayloads, loadKernel: async () => simdKernel },
      origin: (request) => this.fetch(host, request, viewer),
      openSocket: (events) => this.server.openSocket(events, network),
      openLink(initiator, _iceServers, events) {
        viewer.links.push(new VirtualLink(clock, conditions, host, initiator, events, outgoing));
        return viewer.links.at(-1);
      },
    };
    const engine = new SwarmEngine(ports, {
      manifestUrl: 'http://origin.test/manifest',
      sealing: this.packaged ? { stream: STREAM, key: sealer.publicKey } : undefined,
      sharing: true,
      coding,
      onNotice: (notice) => viewer.notices.push(notice),
    });
    /** Asks for a piece that is needed in `leftMs`. The result says how late it was, and whether its bytes are right. */
    const get = async (position, leftMs, { track = 'v', ...more } = {}) => {
      const dueMs = clock.nowMs() + leftMs;
      const { url = `http://origin.test/${track}/${position}${token && `?token=${token}`}` } = more;
      const timeLeftMs = () => Math.max(0, dueMs - clock.nowMs());
      const delivered = await engine.get({ track, position, url, durationMs: 2000, timeLeftMs, ...more });
      const right = Buffer.compare(delivered.bytes, this.content(this.nameFor(url))) === 0;
      return { ...delivered, right, late: clock.nowMs() > dueMs, atMs: clock.nowMs() };
    };
    return Object.assign(viewer, { engine, get, stats: () => engine.stats() });
  }

  /** Runs until the promise settles. */
  async until(promise) {
    let settled = false;
    const mark = () => (settled = true);
    promise.then(mark, mark);
    await this.clock.run(600_000, () => settled);
    if (!settled) throw new Error('It never settled.');
    return promise;
  }
}

/**
 * Watches a live stream of 2 s pieces from now until `lastPosition`. Piece n exists from n × 2 s. The viewer learns of
 * it `lagMs` later, and plays it `delayMs - 2000` after that.
 */
export async function watchLive(world, viewer, { delayMs, lagMs = 0, lastPosition, tracks = ['v'] }) {
  const results = [];
  const { clock } = world;
  const first = Math.floor((clock.nowMs() - lagMs) / 2000);
  for (let position = first; position <= lastPosition && !viewer.gone; position++) {
    await clock.sleep(position * 2000 + lagMs - clock.nowMs());
    const leftMs = position === first ? 0 : position * 2000 + lagMs + delayMs - 2000 - clock.nowMs();
    const gets = tracks.map((track, priority) => viewer.get(position, leftMs, { track, priority, maxAgeMs: 8000 }));
    results.push(
      ...gets.map((get) => get.then((got) => ({ ...got, position, first: position === first })).catch(() => {})),
    );
  }
  return (await Promise.all(results)).filter((result) => result && !result.first);
}
