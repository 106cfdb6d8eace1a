import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startChild } from '../../e2e/support/child.ts';
import { CLI, PRINTED_URL } from '../../e2e/support/serve.ts';
import { Crowd } from './crowd.ts';
import { LAYERCAST, STREAM_ORIGIN, TRACKER } from './dialects.ts';

export const RELAYS_PER_SECOND = 2000;
/** One whole round of Layercast's pings. */
const RELAY_SECONDS = 15;
/** A server that is slower than this is measured at the size that it has reached. */
const FILL_MS = 30_000;
const TRIAL_MS = 70_000;

export const SERVERS = {
  layercast: {
    dialect: LAYERCAST,
    args: [CLI, ...`serve --host 127.0.0.1 --port 0 --origin ${STREAM_ORIGIN} --trust-proxy 127.0.0.0/8`.split(' ')],
  },
  'bittorrent-tracker': { dialect: TRACKER, args: [fileURLToPath(new URL('tracker-process.js', import.meta.url))] },
};

export interface Trial {
  readonly server: keyof typeof SERVERS;
  readonly sockets: number;
  /** From each viewer as it joins. With none, relays are not timed. */
  readonly offers: number;
}

export interface Figures extends Trial {
  readonly joinsPerSecond: number;
  /** The server's processor time for a join: over all, around a tenth of the room's size, and in its last tenth. */
  readonly joinCpuMs: number;
  readonly earlyJoinCpuMs: number;
  readonly lateJoinCpuMs: number;
  /** Processor time over the time that the joins took. */
  readonly serverBusy: number;
  readonly generatorBusy: number;
  readonly residentBytesEach: number;
  readonly heapBytesEach: number;
  readonly relay?: {
    readonly medianMs: number;
    readonly p99Ms: number;
    readonly maxMs: number;
    readonly cpuMs: number;
  };
}

interface Reading {
  readonly atMs: number;
  readonly size: number;
  readonly cpuMs: number;
  readonly generatorCpuMs: number;
  readonly residentBytes: number;
  readonly heapBytes: number;
}

/** Fills one room of a fresh server process, then times relays in it. */
export async function runTrial(trial: Trial): Promise<Figures> {
  const { dialect, args } = SERVERS[trial.server];
  const meter = ['--expose-gc', '--import', new URL('meter.js', import.meta.url).href];
  const child = startChild(process.execPath, [...meter, ...args], { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
  const port = Number(new URL(await child.printed(PRINTED_URL)).port);
  const [warmUp, crowd] = [
    new Crowd(port, dialect, 'warm', trial.offers),
    new Crowd(port, dialect, 'main', trial.offers),
  ];

  async function read(collectGarbage = false): Promise<Reading> {
    const { user, system } = process.cpuUsage();
    const own = { atMs: performance.now(), size: crowd.size, generatorCpuMs: (user + system) / 1000 };
    child.process.send(collectGarbage);
    return { ...own, ...(await once(child.process, 'message'))[0] };
  }

  async function measure(): Promise<Figures> {
    const empty = await read(true);
    // So that compiling the code is not charged to the small room.
    await warmUp.growTo(trial.sockets / 10, Infinity);
    warmUp.leave();
    await sleep(500);
    const start = await read();
    async function growTo(share: number): Promise<Reading> {
      await crowd.growTo(share * trial.sockets, start.atMs + FILL_MS);
      return read();
    }
    const [small, smallEnd, large, full] = [await growTo(0.05), await growTo(0.15), await growTo(0.9), await growTo(1)];
    const settled = await read(true);
    const cpuMsEach = (from: Reading, to: Reading): number => (to.cpuMs - from.cpuMs) / (to.size - from.size);
    const tookMs = full.atMs - start.atMs;
    return {
      ...trial,
      sockets: full.size,
      joinsPerSecond: (1000 * full.size) / tookMs,
      joinCpuMs: cpuMsEach(start, full),
      earlyJoinCpuMs: cpuMsEach(small, smallEnd),
      lateJoinCpuMs: cpuMsEach(large, full),
      serverBusy: (full.cpuMs - start.cpuMs) / tookMs,
      generatorBusy: (full.generatorCpuMs - start.generatorCpuMs) / tookMs,
      residentBytesEach: (settled.residentBytes - empty.residentBytes) / full.size,
      heapBytesEach: (settled.heapBytes - empty.heapBytes) / full.size,
      relay: trial.offers > 0 ? await timeRelays() : undefined,
    };
  }

  async function timeRelays(): Promise<Figures['relay']> {
    const before = await read();
    const delaysMs = await crowd.timeRelays(RELAYS_PER_SECOND, RELAY_SECONDS);
    const at = (share: number): number => delaysMs[Math.ceil(share * delaysMs.length) - 1]!;
    const cpuMs = ((await read()).cpuMs - before.cpuMs) / delaysMs.length;
    return { medianMs: at(0.5), p99Ms: at(0.99), maxMs: at(1), cpuMs };
  }

  const overdue = sleep(TRIAL_MS, undefined, { ref: false }).then(() => {
    throw new Error(`${trial.server} stopped answering at ${crowd.size} viewers.`);
  });
  try {
    return await Promise.race([measure(), crowd.failure, child.failure(), overdue]);
  } finally {
    for (const each of [warmUp, crowd]) each.leave();
    await child.close();
  }
}
