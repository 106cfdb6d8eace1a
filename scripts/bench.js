import { join } from 'node:path';
import { ensureBuilt } from './ensure-built.js';
import { ensureInstalled } from './ensure-installed.js';
import { ensurePrograms } from './ensure-programs.js';
import { ROOT } from './project.js';

ensureInstalled();
// The rivals and their tracker stay out of the project's own dependencies: their install scripts fetch native code.
ensureInstalled(join(ROOT, 'bench'));
ensurePrograms(['chromium', 'ffmpeg']);
ensureBuilt();

const { register } = await import('tsx/esm/api');
register();
await import(new URL('../bench/main.ts', import.meta.url).href);
