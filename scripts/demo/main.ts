import { constants } from 'node:os';
import { ensureBuilt } from '../ensure-built.js';
import { describeMissing, findProgram } from '../programs.js';
import { fail } from '../project.js';
import { readFlags } from './flags.ts';

const flags = readFlags();
if (!findProgram('chromium')) fail(`error: ${describeMissing('chromium')}`);
ensureBuilt();
// Only now, since Playwright takes seconds to load, and a mistake should be named at once.
const { runDemo } = await import('./run-demo.ts');

const stopping = new AbortController();
// For good, not once: npm passes Ctrl-C on, so it comes twice.
for (const name of ['SIGINT', 'SIGHUP'] as const) {
  process.on(name, () => {
    process.exitCode = 128 + constants.signals[name];
    stopping.abort();
  });
}
// As when the output is piped into `head`.
process.stdout.on('error', () => stopping.abort());

await runDemo(flags, stopping.signal).catch((error: Error) => fail(`error: ${error.message.split('\n')[0]}`));
