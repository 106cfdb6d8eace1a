import { ensureBuilt } from './ensure-built.js';
import { ensureInstalled } from './ensure-installed.js';
import { ensurePrograms } from './ensure-programs.js';
import { run } from './project.js';

ensureInstalled();
ensurePrograms(['chromium', 'firefox', 'ffmpeg', 'redis-server', 'openssl']);
ensureBuilt();

// Under NODE_ENV=production, React would drop the StrictMode checks that tests rely on.
delete process.env.NODE_ENV;
const [, , choice] = process.argv;
/** Left to `npm run test:all`, with the browser tests tagged @slow, so that `npm test` fits in CI's time on two slow cores. */
const SLOW_FILES = ['src/packager/sources', 'src/packager/rating/rating', 'src/playback/layered/limited-links'];
const skippedFiles = choice === 'all' ? [] : SLOW_FILES.map((file) => `--exclude ${file}.test.ts`);
const commands =
  choice === 'install'
    ? ['playwright test --config e2e/install/playwright.config.ts']
    : [
        'npm run lint',
        'npm run typecheck',
        ['vitest run', ...skippedFiles].join(' '),
        `playwright test --grep-invert "${choice === 'all' ? '@alone' : '@alone|@slow'}" --workers 2`,
        // These need both cores, or have little time to spare: beside another test their viewers would stall.
        `playwright test --grep @alone${choice === 'all' ? '' : ' --grep-invert @slow'}`,
      ];
for (const command of commands) run(command, { output: 'stdout' });
