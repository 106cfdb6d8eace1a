import { existsSync } from 'node:fs';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

function written(entries: Record<string, string>): Record<string, string> {
  const missing = Object.values(entries).filter((path) => !existsSync(path));
  if (missing.length > 0) console.warn(`Not written yet, so not built: ${missing.join(', ')}`);
  return Object.fromEntries(Object.entries(entries).filter(([, path]) => existsSync(path)));
}

const lib = written({
  index: 'src/index.ts',
  react: 'src/ui/react.tsx',
  hls: 'src/playback/hls/index.ts',
  dash: 'src/playback/dash/index.ts',
});
const node = written({ cli: 'src/cli/main.ts', signaling: 'signaling/index.ts' });

const license = { fileName: 'third-party-licenses.md' };

export default defineConfig({
  // Relative, so that embed.js finds its chunks from another site's page.
  base: './',
  logLevel: 'warn',
  plugins: [react()],
  builder: {},
  environments: {
    client: {
      build: {
        outDir: 'dist/page',
        license,
        // dash.js is this large, and is loaded only for a plain DASH stream.
        chunkSizeWarningLimit: 900,
        rolldownOptions: {
          input: written({ page: 'index.html', embed: 'src/ui/embed.ts' }),
          output: { entryFileNames: ({ name }) => (name === 'embed' ? 'embed.js' : 'assets/[name]-[hash].js') },
        },
      },
    },
    // hls.js and dash.js become chunks that load on demand, so a site need not install or configure either.
    ...(Object.keys(lib).length > 0 && {
      lib: {
        consumer: 'client',
        build: {
          outDir: 'dist/lib',
          copyPublicDir: false,
          license,
          minify: false,
          lib: { entry: lib, formats: ['es'] },
          rolldownOptions: { external: /^react($|\/)/ },
        },
      },
    }),
    ...(Object.keys(node).length > 0 && {
      node: {
        consumer: 'server',
        build: {
          outDir: 'dist/node',
          copyPublicDir: false,
          target: 'node20',
          rolldownOptions: {
            input: node,
            // Chunks stay beside the entries, so that `../page` is the page from any of them.
            output: { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' },
          },
        },
      },
    }),
  },
});
