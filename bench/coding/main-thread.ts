import type { SealedPieces } from '../../e2e/support/sealed-pieces.ts';
import { startBareEngine } from '../../e2e/support/sealed-pieces.ts';
import type { Viewer } from '../../e2e/support/viewer.ts';
import type { Stage } from '../stage.ts';

/** One piece a second is 8.4 Mbit/s. */
export const PIECE_BYTES = 1024 * 1024;
export const PIECES = 10;

export interface MainThreadFigures {
  readonly codedMbitPerSecond: number;
  /** Tasks of over 50 ms, as the browser reports them. */
  readonly longTasks: number;
  /** The longest that a timer of 4 ms was kept waiting. */
  readonly longestPauseMs: number;
}

/** One viewer takes coded pieces from two others over WebRTC. */
export async function measureMainThread(stage: Stage, { sealing }: SealedPieces): Promise<MainThreadFigures> {
  const join = async (coding: string): Promise<Viewer> => {
    const viewer = await stage.openViewer();
    await startBareEngine(viewer.page, { originUrl: stage.origin.url, signaling: stage.signaling, sealing, coding });
    return viewer;
  };
  for (const { page } of [await join('auto'), await join('auto')]) {
    await page.evaluate(`Promise.all(Array.from({ length: ${PIECES} }, (_, index) => get(index + 1, 0)))`);
  }
  const { page } = await join('on');
  await page.waitForFunction('layercast.stats().peers === 2');
  return page.evaluate(`(async () => {
    let [longTasks, longestPauseMs, lastMs] = [0, 0, performance.now()];
    new PerformanceObserver((list) => (longTasks += list.getEntries().length)).observe({ type: 'longtask' });
    setInterval(() => (longestPauseMs = Math.max(longestPauseMs, -lastMs + (lastMs = performance.now()))), 4);
    const startMs = performance.now();
    for (let position = 1; position <= ${PIECES}; position++) {
      await get(position, 60_000);
      await new Promise((resolve) => setTimeout(resolve, startMs + 1000 * position - performance.now()));
    }
    return { codedMbitPerSecond: layercast.stats().codedBytes / 125 / (performance.now() - startMs), longTasks, longestPauseMs };
  })()`);
}
