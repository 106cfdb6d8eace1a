// One part of the benchmark, in a network namespace of its own. What it starts ends with this process.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bridgedNamespaces } from '../network.ts';
import { runAudience } from './audience.ts';
import { runLinks } from './links.ts';

const { part, film, policy, plots } = JSON.parse(process.argv[2]!);
const scratch = mkdtempSync(join(tmpdir(), 'layercast-bench-'));
process.once('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
process.once('SIGINT', () => process.exit(130));
const network = bridgedNamespaces(scratch);
const missed =
  part === 'links' ? await runLinks(network, film, policy, plots) : await runAudience(network, film, scratch);
for (const target of missed) console.log(`Missed: ${target}`);
process.exit(missed.length > 0 ? 1 : 0);
