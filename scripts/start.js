import { ensureBuilt } from './ensure-built.js';
import { ensureInstalled } from './ensure-installed.js';

ensureInstalled();
ensureBuilt();

// In this process, so that signals reach the server.
process.argv.splice(2, 0, 'serve');
await import(new URL('../dist/node/cli.js', import.meta.url).href);
