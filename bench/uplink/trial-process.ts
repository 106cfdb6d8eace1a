// One row, in a network namespace of its own. What it starts ends with this process.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startOrigin } from '../../e2e/support/origin.ts';
import { sealedPieces, startBareEngine } from '../../e2e/support/sealed-pieces.ts';
import { startServe } from '../../e2e/support/serve.ts';
import { startSite } from '../../e2e/support/site.ts';
import { openViewer, type Viewer } from '../../e2e/support/viewer.ts';
import { bridgedNamespaces, seatAddress, seatDevice } from '../network.ts';
import { ROWS } from './rows.ts';

const TAKERS = 3;
const PIECE_MS = 2000;
/** 2 Mbit/s. */
const PIECE_BYTES = 500_000;
const TIME_LEFT_MS = 8000;
const QUEUE_MS = 1000;
const SETTLE_MS = 10_000;
const PROBE_GAP_MS = 100;
const CLOSED_PORT = 9;
const PONG = 15;
const WITHHOLD_PONGS = `{
  const { send } = RTCDataChannel.prototype;
  RTCDataChannel.prototype.send = function (data) { if (data[0] !== ${PONG}) send.call(this, data); };
}`;

const [name, seconds] = [process.argv[2]!, Number(process.argv[3])];
const { uplinkBitsPerSecond, capBitsPerSecond, isBlind } = ROWS[name]!;
const scratch = mkdtempSync(join(tmpdir(), 'layercast-bench-'));
const pieces = sealedPieces((SETTLE_MS + seconds * 1000) / PIECE_MS, PIECE_BYTES);
process.once('SIGINT', () => process.exit(130));
process.once('exit', () => {
  for (const folder of [scratch, pieces.folder]) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

const network = bridgedNamespaces(scratch);
const [origin, site] = [await startOrigin(pieces.folder, network.host), await startSite(network.host)];
const { signaling } = await startServe({ host: network.host, origins: [origin.url] });
const browsers = await network.launchBrowsers(2, site.url);

async function openEngine(seat: number): Promise<Viewer> {
  const initScript = `window.webrtcPrefix = '${network.prefix}'; ${isBlind ? WITHHOLD_PONGS : ''}`;
  const viewer = await openViewer(browsers[seat]!, site.url, { initScript });
  await startBareEngine(viewer.page, { originUrl: origin.url, signaling, sealing: pieces.sealing });
  return viewer;
}

/** Whether the piece was whole and in time. */
async function takes({ page }: Viewer, position: number): Promise<boolean> {
  const startMs = performance.now();
  const digest = await page.evaluate(`get(${position}, ${TIME_LEFT_MS})`);
  return digest === pieces.digests[position - 1] && performance.now() - startMs < TIME_LEFT_MS;
}

/** The household's kernel refuses the connection, and its refusal waits in the uplink's queue like any packet. */
function roundTripMs(): Promise<number> {
  const startMs = performance.now();
  return new Promise((resolve) =>
    connect(CLOSED_PORT, seatAddress(0)).on('error', () => resolve(performance.now() - startMs)),
  );
}

function wireBytes(): number {
  return Number(new RegExp(`${seatDevice(0)}: *(\\d+)`).exec(readFileSync('/proc/self/net/dev', 'utf8'))![1]);
}

const household = await openEngine(0);
for (const index of pieces.digests.keys()) await household.page.evaluate(`get(${index + 1}, 0)`);
if (capBitsPerSecond)
  await household.page.evaluate(`layercast.limitUploads(${JSON.stringify({ capBitsPerSecond, metered: false })})`);
network.limitUplinks!(uplinkBitsPerSecond, { seat: 0, queueMs: QUEUE_MS });
const takers = await Promise.all(Array.from({ length: TAKERS }, () => openEngine(1)));
await household.page.waitForFunction(`layercast.stats().peers === ${TAKERS}`);

const taken = takers.flatMap((taker, seat) =>
  pieces.digests.map((_, index) => sleep((index + seat / TAKERS) * PIECE_MS).then(() => takes(taker, index + 1))),
);
await sleep(SETTLE_MS);
const read = async (): Promise<number[]> => [(await household.stats()).uploadedBytes, wireBytes(), performance.now()];
const before = await read();
const probes: Promise<number>[] = [];
const limits: string[] = [];
while (performance.now() < before[2]! + seconds * 1000) {
  if (probes.push(roundTripMs()) % 10 === 1) limits.push((await household.stats()).uploadLimit);
  await sleep(PROBE_GAP_MS);
}
const [media, wire, ms] = (await read()).map((value, index) => value - before[index]!) as [number, number, number];
const delays = (await Promise.all(probes)).sort((a, b) => a - b);

const cells = [
  name,
  `${uplinkBitsPerSecond / 1e6} Mbit/s`,
  ...[media, wire].map((bytes) => `${((8 * bytes) / ms).toFixed(0)} kbit/s`),
  ...[0.5, 0.95].map((share) => `${delays[Math.floor(share * delays.length)]!.toFixed(0)} ms`),
  `${((100 * limits.filter((limit) => limit === 'delay').length) / limits.length).toFixed(0)}%`,
  (await Promise.all(taken)).filter((isGood) => !isGood).length,
];
console.log(`| ${cells.join(' | ')} |`);
process.exit();
