import { recordBuild } from './ensure-built.js';
import { ensureInstalled } from './ensure-installed.js';
import { run } from './project.js';

ensureInstalled();

// Under any other NODE_ENV, Vite would ship React's development build.
process.env.NODE_ENV = 'production';

recordBuild(() => {
  run('vite build');
  run('tsc -p tsconfig.types.json');
});
