import { parentPort } from 'node:worker_threads';
import { outcomeOf } from '../outcome.ts';
import { run } from '../run.ts';
import type { Answer, Job } from './run-thread.ts';

const send = (answer: Answer): void => parentPort!.postMessage(answer);

parentPort!.on('message', async ({ setup, seed }: Job) => {
  send(outcomeOf(await run(setup, seed, () => send('second'))));
});
