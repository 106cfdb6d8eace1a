import type { Browser } from '@playwright/test';

/** Gives the CPU seconds that these browsers' processes have used since this call, and remembers those that end. */
export async function startCpuMeter(browsers: readonly Browser[]): Promise<() => Promise<number>> {
  const sessions = await Promise.all([...new Set(browsers)].map((browser) => browser.newBrowserCDPSession()));
  const secondsByProcess = new Map<number, number>();

  async function total(): Promise<number> {
    for (const { processInfo } of await Promise.all(sessions.map((each) => each.send('SystemInfo.getProcessInfo')))) {
      for (const { id, cpuTime } of processInfo)
        secondsByProcess.set(id, Math.max(cpuTime, secondsByProcess.get(id) ?? 0));
    }
    return [...secondsByProcess.values()].reduce((sum, seconds) => sum + seconds, 0);
  }
  const before = await total();
  return async () => (await total()) - before;
}
