import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';

export interface Child {
  readonly process: ChildProcess;
  /** Everything it has printed, on both streams. */
  output(): string;
  /** Rejects, with the output, if the process ends first. */
  printed(pattern: RegExp): Promise<string>;
  /** Rejects, with the output, when the process ends. */
  failure(): Promise<never>;
  /** Ends the process and its own children. */
  close(signal?: NodeJS.Signals): Promise<void>;
}

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => signalGroup(child, 'SIGKILL')));
// Children lead their own process groups, out of a terminal's reach, and dying by a signal skips exit handlers.
process.once('SIGTERM', () => process.exit(143));

export function startChild(command: string, args: readonly string[], options: SpawnOptions = {}): Child {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], detached: true, ...options });
  running.add(child);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      child.emit('output');
    });
  }
  const ended = once(child, 'close')
    .catch((error: Error) => (output += error.message))
    .then(() => running.delete(child));

  async function failure(): Promise<never> {
    await ended;
    throw new Error(`${command} ${args.join(' ')} ended early:\n${output}`);
  }

  return {
    process: child,
    failure,
    output: () => output,
    printed: (pattern) =>
      new Promise((resolve, reject) => {
        function look(): void {
          const found = pattern.exec(output);
          if (found) resolve(found[0]);
        }
        look();
        child.on('output', look);
        failure().catch(reject);
      }),
    async close(signal = 'SIGKILL') {
      if (running.has(child)) signalGroup(child, signal);
      await ended;
    },
  };
}

function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (pid) process.kill(-pid, signal);
  } catch {
    // It has just ended by itself.
  }
}
