import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureBuilt } from '../ensure-built.js';
import { fail, ROOT } from '../project.js';
import { breaches } from './breaches.ts';
import { apiReport, readReport, RELEASED_REPORT, REPORT } from './report.ts';

ensureBuilt();
const lines = await apiReport(ROOT);
writeFileSync(join(ROOT, REPORT), `${lines.join('\n')}\n`);
console.log(`Wrote ${REPORT}.`);
const broken = breaches(readReport(RELEASED_REPORT), lines);
if (broken.length > 0) fail(`Programs written against the release would break:\n${broken.join('\n')}`);
