import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs `work` with a signal that Ctrl-C aborts, so that it can clean up. Then the exit code is the shell's usual. */
export async function interruptible(work: (signal: AbortSignal) => Promise<void>, farewell: string): Promise<void> {
  const controller = new AbortController();
  const interrupt = (name: (typeof SIGNALS)[number]): void => {
    process.exitCode = 128 + constants.signals[name];
    controller.abort();
  };
  for (const name of SIGNALS) process.once(name, interrupt);
  try {
    await work(controller.signal);
  } catch (error) {
    // Ctrl-C also reaches ffmpeg, whose exit may be noticed first.
    await new Promise((resolve) => setImmediate(resolve));
    if (!controller.signal.aborted) throw error;
    console.error(farewell);
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
    controller.abort();
    process.stdin.destroy();
  }
}
