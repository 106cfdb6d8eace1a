// npm runs this when it packs the project, installs it from git, or installs in this folder.
import { ensureBuilt } from './ensure-built.js';
import { isInstalled } from './ensure-installed.js';

const leftOutBuildTools = ['install', 'ci'].includes(process.env.npm_command ?? '') && !isInstalled();
if (leftOutBuildTools) console.error('Not building, as the build tools were left out. "npm run build" installs them.');
else ensureBuilt();
