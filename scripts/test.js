import { ensureBuilt } from './ensure-built.js';
import { ensureInstalled } from './ensure-installed.js';
import { ensurePrograms } from './ensure-programs.js';
import { run } from './project.js';

ensureInstalled();
ensurePrograms(['chromium', 'firefox', 'ffmpeg', 'redis-server', 'openssl']);
ensureBuilt();

// Under NODE_ENV=production, React would drop the StrictMode checks that tests rely on.
delete process.env.NODE_ENV;
const commands =
  process.argv[2] === 'install'
    ? ['playwright test --config e2e/install/playwright.config.ts']
    : [
        'npm run lint',
        'npm run typecheck',
        'vitest run',
        'playwright test --grep-invert @alone --workers 2',
        // These need both cores, or have little time to spare: beside another test their viewers would stall.
        'playwright test --grep @alone',
      ];
for (const command of commands) run(command, { output: 'stdout' });
