import { ensureInstalled } from './ensure-installed.js';

ensureInstalled();

const { register } = await import('tsx/esm/api');
register();
await import(new URL('demo/main.ts', import.meta.url).href);
