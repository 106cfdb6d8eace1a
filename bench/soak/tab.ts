import type { SharingStats } from '../../src/delivery/engine-api.ts';
import type { PlayerOptions } from '../../src/playback/player/player-api.ts';
import type { Stage } from '../stage.ts';

export interface Heap {
  readonly scriptBytes: number;
  /** Array buffers, which is where the store's blocks are. */
  readonly bufferBytes: number;
  readonly connections: number;
}

export interface Reading extends SharingStats {
  readonly stalls: number;
  readonly playedSeconds: number;
  readonly errors: readonly string[];
}

export interface Tab {
  /** Starts a player, and ends the oldest if there are then more than `most`. */
  play(options: PlayerOptions, most: number): Promise<void>;
  /** What is left after collecting garbage. */
  weigh(): Promise<Heap>;
  /** Those that count against Chromium's cap: the open ones, and the closed ones not yet collected. */
  connections(): Promise<number>;
  read(): Promise<Reading>;
}

export async function openTab(stage: Stage): Promise<Tab> {
  const { page, errors, measure, stats } = await stage.openViewer({ context: { viewport: { width: 64, height: 64 } } });
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable');
  await page.evaluate(`import('/bench/soak/page.js').then((module) => void (window.bench = module))`);
  async function connections(): Promise<number> {
    const { metrics } = await session.send('Performance.getMetrics');
    return metrics.find(({ name }) => name === 'RTCPeerConnections')!.value;
  }
  return {
    play: (options, most) => page.evaluate(`bench.play(${JSON.stringify(options)}, ${most})`),
    async weigh() {
      await session.send('HeapProfiler.collectGarbage');
      const { usedSize, backingStorageSize } = await session.send('Runtime.getHeapUsage');
      return { scriptBytes: usedSize, bufferBytes: backingStorageSize, connections: await connections() };
    },
    connections,
    async read() {
      const { stalls, playedSeconds } = await measure();
      return { ...(await stats()), stalls: stalls.length, playedSeconds, errors: [...errors] };
    },
  };
}
