// The package as npm would ship it, unpacked where it can see only what a test puts beside it.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@playwright/test';
import { build } from 'vite';
import { ROOT } from '../scripts/project.js';
import { MANUAL, readPage } from './support/manual.ts';

const HLS_BUDGET_BYTES = 60_000;
/** Only a page without WebCrypto loads it. */
const SCRIPT_CHECKER_BUDGET_BYTES = 20_000;

const CONSUMERS = {
  layercast: {
    beside: [],
    code: `import { createPlayer, type PlayerStats } from 'layercast';
      const player = createPlayer(document.createElement('video'), { src: 'a.mpd' });
      export const stats: PlayerStats = player.stats();
      // @ts-expect-error
      player.on('error', ({ code }) => code === 'no-such-code');`,
  },
  'layercast/react': {
    beside: ['@types/react'],
    code: `import { createRef } from 'react';
      import { Player, type PlayerHandle } from 'layercast/react';
      export const good = <Player src="a.mpd" ref={createRef<PlayerHandle>()} onError={({ code }) => code} />;
      // @ts-expect-error
      export const bad = <Player />;`,
  },
  'layercast/hls': {
    beside: ['hls.js'],
    code: `import Hls from 'hls.js';
      import { attachHls } from 'layercast/hls';
      export const bytes: number = attachHls(new Hls(), { signaling: 'wss://a/signal' }).stats().peerBytes;
      // @ts-expect-error
      attachHls({}, { signaling: 'wss://a/signal' });`,
  },
  'layercast/dash': {
    beside: ['dashjs'],
    code: `import { MediaPlayer } from 'dashjs';
      import { attachDash } from 'layercast/dash';
      export const bytes: number = attachDash(MediaPlayer().create(), { signaling: 'wss://a/signal' }).stats().peerBytes;
      // @ts-expect-error
      attachDash({}, { signaling: 'wss://a/signal' });`,
  },
  'layercast/signaling': {
    beside: ['@types/node'],
    code: `import { createServer } from 'node:http';
      import { createSignaling } from 'layercast/signaling';
      export const closed: Promise<void> = createSignaling(createServer(), { origins: ['https://a'] }).close();
      // @ts-expect-error
      createSignaling(8080);`,
  },
};

/** What the manual's snippets take the reader to have. */
const GIVEN_TO_SNIPPETS = `
  declare const src: string, signaling: string, video: HTMLVideoElement;
  declare const Hls: typeof import('hls.js').default, hls: import('hls.js').default, config: {};
  declare const dashPlayer: import('dashjs').MediaPlayerClass;
  declare const createPlayer: typeof import('layercast').createPlayer;
  declare const attachHls: typeof import('layercast/hls').attachHls;
  declare const app: import('node:http').RequestListener;
  declare const element: { addEventListener(name: string, listener: (event: CustomEvent) => void): void };`;

let folder, shipped;

test.beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'layercast-package-'));
  const report = execFileSync('npm', ['pack', '--dry-run', '--json', '--ignore-scripts'], { cwd: ROOT, stdio: 'pipe' });
  shipped = Object.values(JSON.parse(report))[0].files.map(({ path }) => path);
  for (const path of shipped) cpSync(join(ROOT, path), join(folder, 'node_modules/layercast', path));
});

test.afterAll(() => rmSync(folder, { recursive: true }));

/** A project that has the package, and `beside` it these others. */
function consumer(files, beside) {
  const project = mkdtempSync(join(folder, 'project-'));
  cpSync(join(folder, 'node_modules'), join(project, 'node_modules'), { recursive: true });
  for (const name of beside) {
    mkdirSync(dirname(join(project, 'node_modules', name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name), 'junction');
  }
  for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
    writeFileSync(join(project, name), text);
  }
  return project;
}

function typeCheck(cwd, filesAndFlags) {
  const args = `--noEmit --strict --jsx react-jsx ${filesAndFlags}`.trim().split(' ');
  const { stdout, status } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), args, { cwd, encoding: 'utf8' });
  return { stdout, status };
}

test('the package holds the page, the sample and the licences, and forces no player or framework on anyone', () => {
  const needed = ['LICENSE', 'dist/page/embed.js', 'dist/page/sample/manifest.mpd', 'dist/lib/third-party-licenses.md'];
  expect(shipped).toEqual(expect.arrayContaining(needed));
  const { dependencies, peerDependencies, peerDependenciesMeta } = JSON.parse(readFileSync(join(ROOT, 'package.json')));
  for (const name of ['react', 'hls.js', 'dashjs', 'koffi']) expect(dependencies[name]).toBeUndefined();
  for (const name of Object.keys(peerDependencies)) expect(peerDependenciesMeta[name].optional).toBe(true);
});

for (const [entry, { code, beside }] of Object.entries(CONSUMERS)) {
  test(`${entry} has types under bundler and nodenext resolution`, () => {
    const cwd = consumer({ 'use.tsx': code }, beside);
    const types = beside.includes('@types/node') ? '--types node' : '';
    for (const resolution of ['--module esnext --moduleResolution bundler', '--module nodenext']) {
      expect(typeCheck(cwd, `use.tsx ${resolution} ${types}`)).toEqual({ stdout: '', status: 0 });
    }
  });
}

test("the manual's snippets fit the package's types", () => {
  const snippets = MANUAL.flatMap((page) =>
    [...readPage(page).matchAll(/^```(jsx?)\n(.*?)^```/gms)].map(([, language, code], index) => [
      `${basename(page, '.md')}-${index}.${language.replace('js', 'ts')}`,
      `${code}\nexport {};`,
    ]),
  );
  expect(snippets.length).toBeGreaterThan(10);
  const files = Object.fromEntries([...snippets, ['given.d.ts', GIVEN_TO_SNIPPETS]]);
  const cwd = consumer(files, ['@types/node', '@types/react', 'hls.js', 'dashjs', 'jose']);
  const flags = '--module esnext --moduleResolution bundler --types node --skipLibCheck';
  expect(typeCheck(cwd, `${Object.keys(files).join(' ')} ${flags}`)).toEqual({ stdout: '', status: 0 });
});

test('the browser entries load on a server, with no player installed', () => {
  const code = `for (const entry of ['', '/react', '/hls', '/dash']) console.log(Object.keys(await import('layercast' + entry)).join());`;
  const printed = execFileSync(process.execPath, ['use.js'], { cwd: consumer({ 'use.js': code }, ['react']) });
  expect(String(printed).trim().split('\n')).toEqual(['createPlayer', 'Player', 'attachHls', 'attachDash']);
});

/** The text of a built script, with all that it may load. */
function withChunks(...entries) {
  const paths = new Set(entries);
  const texts = [];
  for (const path of paths) {
    texts.push(readFileSync(join(ROOT, path), 'utf8'));
    for (const [, chunk] of texts.at(-1).matchAll(/["'`](\.\.?\/[\w./-]+\.js)["'`]/g)) {
      if (shipped.includes(join(dirname(path), chunk))) paths.add(join(dirname(path), chunk));
    }
  }
  return texts.join('\n');
}

test("the library and embed.js hold nothing of the lab's faults or the panels' inspection", () => {
  const library = withChunks(...shipped.filter((path) => /^dist\/lib\/.*\.js$/.test(path)));
  const embed = withChunks('dist/page/embed.js');
  const lab = withChunks(shipped.find((path) => /^dist\/page\/assets\/lab-.*\.js$/.test(path)));
  const foundIn = (text, words) => words.filter((word) => text.includes(word));
  // Names of properties, which outlive minifying.
  const labWords = ['startLying', 'withFaults', 'this.records.values()'];
  expect(foundIn(lab, labWords)).toEqual(labWords);
  for (const text of [library, embed]) {
    expect(foundIn(text, ['createDataChannel', ...labWords, 'portWrappers', 'engineWatchers'])).toEqual([
      'createDataChannel',
    ]);
  }
  expect(foundIn(library, ['src/ui/player/', 'src/ui/lab/', 'src/ui/inspection/'])).toEqual(['src/ui/player/']);
});

test('layercast/hls, with all that it loads later, keeps to its size budget', async () => {
  const root = consumer({ 'use.js': `import { attachHls } from 'layercast/hls'; window.attachHls = attachHls;` }, []);
  const isScriptChecker = ({ name }) => name.startsWith('script-checker');
  const { output } = await build({
    root,
    logLevel: 'warn',
    build: { write: false, rolldownOptions: { input: join(root, 'use.js') } },
  });
  expect(output.map(({ code }) => code).join()).toContain('createDataChannel');
  const [checker, ...others] = output.toSorted((a, b) => isScriptChecker(b) - isScriptChecker(a));
  expect(checker.isDynamicEntry && isScriptChecker(checker)).toBe(true);
  expect(others.flatMap(({ imports }) => imports)).not.toContain(checker.fileName);
  const checkerBytes = gzipSync(checker.code).length;
  const bytes = others.reduce((sum, { code }) => sum + gzipSync(code).length, 0);
  console.log(`layercast/hls: ${bytes} bytes gzip, and ${checkerBytes} more without WebCrypto`);
  expect(bytes).toBeLessThanOrEqual(HLS_BUDGET_BYTES);
  expect(checkerBytes).toBeLessThanOrEqual(SCRIPT_CHECKER_BUDGET_BYTES);
});
