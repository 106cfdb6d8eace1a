import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../../scripts/project.js';
import { startChild } from '../support/child.ts';
import { expect, test } from '../support/fixtures.ts';
import { PRINTED_URL } from '../support/serve.ts';

const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json')));
/** Nothing of this checkout's own tools may help. */
const PATH = process.env.PATH.split(':')
  .filter((folder) => !folder.includes('node_modules'))
  .join(':');
const env = { ...process.env, PATH, PORT: '0', NO_COLOR: '1', FORCE_COLOR: '0' };

let folder;
test.beforeEach(({ closeAfter }) => {
  folder = mkdtempSync(join(tmpdir(), 'layercast-install-'));
  closeAfter({ close: async () => rmSync(folder, { recursive: true }) });
});

function run(command, cwd = folder) {
  return execSync(command, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();
}

test('npm start plays the sample on a fresh clone of the last commit', async ({ closeAfter, openViewer }) => {
  run(`git clone ${pathToFileURL(ROOT)} .`);
  const started = closeAfter(startChild('npm', ['start'], { cwd: folder, env: { ...env, NODE_ENV: 'production' } }));
  await (await openViewer(await started.printed(PRINTED_URL))).played(1);
  expect(run('git status --porcelain')).toBe('');
});

const SOURCES = [
  { name: 'npm pack', react: 18, locate: () => `../${run(`npm pack --silent --pack-destination "${folder}"`, ROOT)}` },
  { name: 'a git URL', react: 19, locate: () => `git+${pathToFileURL(ROOT)}` },
];

for (const { name, react, locate } of SOURCES) {
  test(`installed from ${name}, it serves the sample, and plays it in a new Vite app on React ${react}`, async ({
    closeAfter,
    openViewer,
  }) => {
    const app = join(folder, 'app');
    mkdirSync(app);
    const start = (command) =>
      closeAfter(startChild('npx', ['--no', '--', ...command.split(' ')], { cwd: app, env })).printed(PRINTED_URL);

    run(`npm install --prefix . --no-audit ${locate()}`, app);
    for (const unwanted of ['react', 'hls.js', 'dashjs'])
      expect(existsSync(join(app, 'node_modules', unwanted))).toBe(false);
    const server = await start('layercast serve');
    const onPage = await openViewer(server);
    await onPage.played(1);
    await onPage.close();

    run(`npm install --no-audit react@${react} react-dom@${react} "vite@${devDependencies.vite}"`, app);
    writeFileSync(join(app, '.env'), `VITE_LAYERCAST=${server}`);
    for (const file of ['index.html', 'main.jsx'])
      writeFileSync(join(app, file), readFileSync(join(ROOT, 'examples/react', file)));
    run('npx --no -- vite build', app);
    for (const mode of ['preview', 'dev']) {
      const url = await start(`vite ${mode} --host 127.0.0.1 --port 0`);
      const first = await openViewer(url);
      await first.played(1);
      const second = await openViewer(url);
      await expect(second.page.locator('output')).not.toHaveText('0');
      expect([...first.errors, ...second.errors]).toEqual([]);
      await Promise.all([first.close(), second.close()]);
    }

    const render = `import { Player } from 'layercast/react'; import { createElement } from 'react';
      import { renderToString } from 'react-dom/server';
      console.error = (warning) => { throw new Error(warning); };
      console.log(renderToString(createElement(Player, { src: 'a.mpd' })));`;
    writeFileSync(join(app, 'render.mjs'), render);
    expect(run('node render.mjs', app)).toContain('<video');
  });
}
