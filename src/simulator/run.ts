import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Audience, type Counts } from './audience.ts';
import { pieceUrl, VirtualSwarm } from './ports/virtual-swarm.ts';
import type { Setup } from './scenario/schema.ts';
import { pieceSizes, VirtualStream } from './stream.ts';
import type { Visit } from './viewer.ts';

/** Totals since the start. */
export interface Sample extends Omit<Counts, 'takenBytesByReason'> {
  readonly atMs: number;
  /** As the origin counts them, the notary's included. */
  readonly originBytes: number;
  /** The viewers' reasons by their own count, and what they did not take by the origin's. */
  readonly originBytesByReason: Readonly<Record<string, number>>;
  readonly signalingBytes: number;
  /** Pieces that players were given. */
  readonly deliveredBytes: number;
  /** The same, with each piece counted once. */
  readonly distinctBytes: number;
}

/** All that one run leaves. */
export interface Log {
  readonly setup: Setup;
  readonly stream: VirtualStream;
  readonly visits: readonly Visit[];
  /** One for each second, from 0. */
  readonly samples: readonly Sample[];
  readonly originBytesByPosition: ReadonlyMap<number, number>;
  /** The first second that counts. */
  readonly fromSeconds: number;
  /** Broken invariants, and players that gave up. */
  readonly violations: readonly string[];
}

export async function run(setup: Setup, seed: number, onSecond?: () => void): Promise<Log> {
  // A player has dozens of pieces waiting on one signal, which Node would report as a leak.
  setMaxListeners(0);
  const { network, origin, viewers } = setup;
  const seconds = Math.ceil(setup.seconds);
  const fromSeconds = Math.floor(Math.min(setup.warmUpSeconds, seconds / 2));
  const originKbps = origin.kbps ?? (origin.kbpsPerViewer ?? Infinity) * viewers;
  const swarm = new VirtualSwarm({
    ...network,
    seed,
    origin: { bitsPerSecond: 1000 * originKbps, latencyMs: origin.latencyMs, answerMs: origin.answerMs },
    notarized: setup.stream.notarized,
    pieceBytes: pieceSizes(setup.stream),
  });
  const { clock } = swarm;
  const stream = new VirtualStream(setup.stream, clock, pieceUrl);
  const errors = new Set<string>();
  const pieces = new Set<string>();
  const totals = { deliveredBytes: 0, distinctBytes: 0 };
  const audience = new Audience(
    {
      setup,
      swarm,
      stream,
      onDelivered({ url }, bytes) {
        totals.deliveredBytes += bytes;
        if (!pieces.has(url)) totals.distinctBytes += bytes;
        pieces.add(url);
      },
      onError: (error) => errors.add(`A player gave up: ${error instanceof Error ? error.message : String(error)}`),
    },
    seed,
  );

  const samples: Sample[] = [];
  for (let second = 0; ; second++) {
    const { originBytes, signalingBytes } = swarm;
    const { takenBytesByReason, ...counts } = audience.counts();
    const originBytesByReason = { ...takenBytesByReason, ...swarm.origin.otherBytes };
    samples.push({ atMs: 1000 * second, originBytes, originBytesByReason, signalingBytes, ...totals, ...counts });
    if (second === seconds) break;
    // On demand, what was watched during the warm-up is watched again by those who come later.
    if (second === fromSeconds && !stream.isLive) pieces.clear();
    await clock.run(1000);
    onSecond?.();
    // Lets output and signals through.
    await nextTurn();
  }
  const violations = [...new Set([...swarm.violations(), ...errors])];
  const originBytesByPosition = swarm.origin.bytesByPosition;
  return { setup, stream, visits: audience.visits, samples, originBytesByPosition, fromSeconds, violations };
}
