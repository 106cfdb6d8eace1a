// Each trial has a process of its own, which may be in a network namespace, and which nothing outlives.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runTrial } from './trial.ts';

const scratch = mkdtempSync(join(tmpdir(), 'layercast-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
process.once('SIGINT', () => process.exit(130)).once('disconnect', () => process.exit());

process.send!(await runTrial(JSON.parse(process.argv[2]!), scratch), () => process.exit());
