// A job in a process of its own may be in a network namespace, and nothing that it starts outlives it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ISOLATE } from './network.ts';

interface ProcessOptions<Result> {
  readonly isolated: boolean;
  readonly onResult?: (result: Result) => void;
}

/** `script` calls `doJob`. Gives the results that it sent, which are too few if it failed. */
export async function runInOwnProcess<Result>(
  script: URL,
  job: object,
  { isolated, onResult }: ProcessOptions<Result>,
): Promise<Result[]> {
  const node = [process.execPath, '--import', 'tsx', fileURLToPath(script), JSON.stringify(job)];
  const [command, ...args] = [...(isolated ? ISOLATE : []), ...node];
  const child = spawn(command!, args, { stdio: ['ignore', 2, 2, 'ipc'] });
  const results: Result[] = [];
  child.on('message', (result: Result) => {
    results.push(result);
    onResult?.(result);
  });
  await once(child, 'close');
  return results;
}

/** Sends each result of `work` to the parent, and ends the process. `scratch` is a folder that goes with it. */
export async function doJob<Job>(work: (job: Job, scratch: string) => AsyncIterable<object>): Promise<never> {
  const scratch = mkdtempSync(join(tmpdir(), 'layercast-bench-'));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
  process.once('SIGINT', () => process.exit(130)).once('disconnect', () => process.exit());
  for await (const result of work(JSON.parse(process.argv[2]!), scratch)) {
    await new Promise((resolve) => process.send!(result, resolve));
  }
  process.exit();
}
