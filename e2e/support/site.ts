import { readFile } from 'node:fs/promises';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import type { Rolldown } from 'vite';
import { leanSimplePeer } from '../../scripts/lean-simple-peer.ts';
import { ROOT } from '../../scripts/project.js';
import { simdModule } from '../../scripts/simd-module.ts';
import { listen, type Listening } from './listen.ts';

const IMPORTS = {
  layercast: '/dist/lib/index.js',
  'layercast/hls': '/dist/lib/hls.js',
  'layercast/dash': '/dist/lib/dash.js',
  'hls.js': '/node_modules/hls.js/dist/hls.mjs',
  dashjs: '/node_modules/dashjs/dist/modern/esm/dash.all.min.js',
};

export const BLANK_PAGE = `<!doctype html>
<title>A site</title>
<link rel="icon" href="data:,">
<script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>
<video muted playsinline width="320"></video>
`;

const bundles = new Map<string, Promise<string>>();

/**
 * Someone's site: a blank page with a muted `<video>`. Its scripts can import the built library and stock hls.js and
 * dash.js by their package names, and any file of the project by its path, such as `/src/protocol/seal.ts`.
 */
export const answerAsSite: RequestListener = (request, response) => {
  const { pathname } = new URL(`http://site${request.url}`);
  if (pathname === '/') return void response.writeHead(200, { 'content-type': 'text/html' }).end(BLANK_PAGE);
  const file = join(ROOT, pathname);
  const isSource = /\.tsx?$/.test(file);
  if (isSource && !bundles.has(file)) bundles.set(file, bundle(file));
  (bundles.get(file) ?? readFile(file)).then(
    (script) => response.writeHead(200, { 'content-type': 'text/javascript' }).end(script),
    (error: Error) => {
      if (isSource) console.error(error.message);
      response.writeHead(404).end();
    },
  );
};

export function startSite(host?: string): Promise<Listening> {
  return listen(createServer(answerAsSite), host);
}

async function bundle(entry: string): Promise<string> {
  const { build } = await import('vite');
  const built = await build({
    configFile: false,
    plugins: [simdModule(), leanSimplePeer()],
    logLevel: 'error',
    define: { 'process.env.NODE_ENV': '"development"' },
    build: {
      write: false,
      minify: false,
      lib: { entry, formats: ['es'] },
      rolldownOptions: { external: ['hls.js', 'dashjs'], output: { codeSplitting: false } },
    },
  });
  return (built as Rolldown.RolldownOutput[])[0]!.output[0].code;
}
