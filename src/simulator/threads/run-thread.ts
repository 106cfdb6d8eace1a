import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Outcome } from '../outcome.ts';
import type { Setup } from '../scenario/schema.ts';

export interface Job {
  readonly setup: Setup;
  readonly seed: number;
}

/** What a worker sends: a word for each simulated second, and then the outcome. */
export type Answer = 'second' | Outcome;

/** A worker thread that takes one run after another. */
export class RunThread {
  private readonly worker = startWorker();
  /** Rejects with the worker's own error, if it has one. */
  private readonly ended = once(this.worker, 'exit').then(([code]) => {
    throw new Error(`A thread of the simulator ended in the middle of a run, with the code ${code}.`);
  });

  run(job: Job, onSecond: () => void): Promise<Outcome> {
    const outcome = new Promise<Outcome>((resolve) => {
      this.worker.removeAllListeners('message');
      this.worker.on('message', (answer: Answer) => (answer === 'second' ? onSecond() : resolve(answer)));
    });
    this.worker.postMessage(job);
    return Promise.race([outcome, this.ended]);
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }
}

function startWorker(): Worker {
  const isBuilt = !import.meta.url.endsWith('.ts');
  const url = new URL(`simulator-worker.${isBuilt ? 'js' : 'ts'}`, import.meta.url);
  if (isBuilt) return new Worker(url);
  // A worker does not inherit the loader that lets its parent run TypeScript.
  const tsx = import.meta.resolve('tsx/esm/api');
  const source = `import(${JSON.stringify(tsx)}).then((tsx) => tsx.register() && import(${JSON.stringify(url)}))`;
  return new Worker(source, { eval: true, execArgv: [] });
}
