import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type LoggedRequest, startOrigin } from '../../e2e/support/origin.ts';
import { HOME_SEGMENT_SECONDS, type HomeRow } from '../../src/simulator/built-in/home-rows.ts';
import { sum } from '../../src/simulator/figures/statistics.ts';
import { startCpuMeter } from '../cpu-meter.ts';
import { startSignaling } from '../live/signaling.ts';
import { seatAddress } from '../network.ts';
import { CORE_ADDRESS, type Wan } from '../wan/wan.ts';
import type { Mark, Observations, Served } from './observations.ts';
import { planTrial } from './plan.ts';
import { type Seat, takeSeat } from './seat.ts';
import type { Stream } from './stream.ts';

const PIECE_PATH = /^\/([^/]+)\/(\d+)\.(?:ts|m4s)$/;
/** How long past its due time a viewer who has fallen behind may take to reach the last segment that counts. */
const MAX_LATENESS_MS = 10_000;

export interface Trial {
  readonly row: HomeRow;
  readonly player: string;
  readonly seconds: number;
}

/** One player in one row, with new pages, a new origin and a new server. */
export async function runTrial(trial: Trial, wan: Wan, stream: Stream): Promise<Observations> {
  const { row, player } = trial;
  const origin = await startOrigin(stream.file, CORE_ADDRESS);
  const signaling = await startSignaling(player, CORE_ADDRESS, origin.url);
  const src = `${origin.url}/${stream.manifest}`;
  const options = { player, src, stream: row.stream, delaySeconds: row.delaySeconds, signaling: signaling?.url };
  const seats = await Promise.all(wan.browsers.map((browser) => takeSeat(browser, wan.site.url, options)));
  try {
    return await watch(trial, seats, stream, origin.requests, await startCpuMeter(wan.browsers));
  } finally {
    await Promise.all(seats.map((seat) => seat.leave()));
    await Promise.all([signaling?.close(), origin.close()]);
  }
}

async function watch(
  { row, seconds }: Trial,
  seats: readonly Seat[],
  { startMs, tracks, firstNumber }: Stream,
  requests: readonly LoggedRequest[],
  browserSeconds: () => Promise<number>,
): Promise<Observations> {
  const served = (): Served[] => requests.flatMap((request) => asServed(request, firstNumber, seats.length) ?? []);
  const markNow = (): Promise<Mark> => mark(seats, served(), browserSeconds);

  const start = await markNow();
  const { joinsMs, fromMs, toMs, segments } = planTrial(row, seconds, Date.now(), startMs);
  const [from, to] = await Promise.all([
    until(fromMs).then(markNow),
    until(toMs).then(markNow),
    ...seats.map((seat, index) => until(joinsMs[index]!).then(seat.start)),
  ]);
  const lastSeconds = (segments.at(-1)! + 0.5) * HOME_SEGMENT_SECONDS;
  const giveUpMs = toMs + 1000 * row.delaySeconds + MAX_LATENESS_MS;
  for (const seat of seats) {
    while ((await seat.mediaSeconds()) < lastSeconds && Date.now() < giveUpMs) await sleep(250);
  }
  const marks = { start, from, to, end: await markNow() };
  const viewers = await Promise.all(seats.map((seat) => seat.history()));
  return { startMs, tracks, segments, marks, served: served(), viewers };
}

function until(atMs: number): Promise<void> {
  return sleep(Math.max(0, atMs - Date.now()));
}

function asServed(request: LoggedRequest, firstNumber: number, viewers: number): Served | undefined {
  const { path, address, atMs, bytes, fileBytes, headers } = request;
  const [, track, number] = PIECE_PATH.exec(path) ?? [];
  if (!track || fileBytes === undefined) return undefined;
  const seat = Array.from({ length: viewers }, (_, index) => seatAddress(index)).indexOf(address!);
  const by = seat < 0 ? 'notary' : seat;
  return { atMs, by, track, segment: Number(number) - firstNumber, range: headers.range, bytes, fileBytes };
}

async function mark(seats: readonly Seat[], served: Served[], browserSeconds: () => Promise<number>): Promise<Mark> {
  const cores = cpus().map(({ times }) => times);
  return {
    atMs: Date.now(),
    originBytes: sum(served.map(({ bytes }) => bytes)),
    notaryBytes: sum(served.map(({ by, bytes }) => (by === 'notary' ? bytes : 0))),
    busyMs: sum(cores.map(({ user, nice, sys, irq }) => user + nice + sys + irq)),
    idleMs: sum(cores.map(({ idle }) => idle)),
    viewers: await Promise.all(seats.map((seat) => seat.counters())),
    browserSeconds: await browserSeconds(),
  };
}
