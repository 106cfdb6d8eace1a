import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';
import { leanSimplePeer } from './scripts/lean-simple-peer.ts';
import { simdModule } from './scripts/simd-module.ts';

const license = { fileName: 'third-party-licenses.md' };

export default defineConfig({
  // Relative, so that embed.js finds its chunks from another site's page.
  base: './',
  logLevel: 'warn',
  plugins: [react(), simdModule(), leanSimplePeer()],
  builder: {},
  environments: {
    client: {
      build: {
        outDir: 'dist/page',
        license,
        // dash.js is this large, and is loaded only for a plain DASH stream.
        chunkSizeWarningLimit: 900,
        rolldownOptions: {
          input: { page: 'index.html', lab: 'lab.html', embed: 'src/ui/embed.ts' },
          output: { entryFileNames: ({ name }) => (name === 'embed' ? 'embed.js' : 'assets/[name]-[hash].js') },
        },
      },
    },
    // hls.js and dash.js become chunks that load on demand, so a site need not install or configure either.
    lib: {
      consumer: 'client',
      build: {
        outDir: 'dist/lib',
        copyPublicDir: false,
        license,
        minify: false,
        lib: {
          entry: {
            index: 'src/index.ts',
            react: 'src/ui/react.tsx',
            hls: 'src/playback/stock/hls/index.ts',
            dash: 'src/playback/stock/dash/index.ts',
          },
          formats: ['es'],
        },
        rolldownOptions: { external: /^react($|\/)/ },
      },
    },
    node: {
      consumer: 'server',
      build: {
        outDir: 'dist/node',
        copyPublicDir: false,
        target: 'node20',
        rolldownOptions: {
          input: {
            cli: 'src/cli/main.ts',
            signaling: 'signaling/index.ts',
            'simulator-worker': 'src/simulator/threads/simulator-worker.ts',
          },
          // Chunks stay as deep as the sources, so that a path from `import.meta.url` holds for both.
          output: { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' },
        },
      },
    },
  },
});
