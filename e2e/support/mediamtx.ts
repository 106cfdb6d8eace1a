import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findExecutable, requireProgram } from '../../scripts/programs.js';
import { ROOT } from '../../scripts/project.js';
import { startChild } from './child.ts';
import { listen } from './listen.ts';

export const NO_MEDIAMTX =
  'MediaMTX is missing. Put mediamtx on PATH, set MEDIAMTX_PATH, or install micromamba, which then fetches it.';
const PREFIX = join(ROOT, '.cache/mediamtx');
/** Later versions tie sessions to addresses, and need other flags. */
const CONDA_PACKAGE = 'mediamtx=1.17';

/** Debian has no package of it, so it comes from conda-forge where it can. */
export function findMediaMtx(): string | undefined {
  const chosen = process.env.MEDIAMTX_PATH;
  const found = findExecutable(['mediamtx'], chosen);
  if (chosen && !found) throw new Error(`MEDIAMTX_PATH is ${chosen}, but there is no such program.`);
  if (found) return found;
  const cached = join(PREFIX, 'bin/mediamtx');
  const micromamba = findExecutable(['micromamba']);
  if (!existsSync(cached) && micromamba) {
    execFileSync(micromamba, [
      'create',
      '-qy',
      '-p',
      PREFIX,
      '--override-channels',
      '-c',
      'conda-forge',
      CONDA_PACKAGE,
    ]);
  }
  return existsSync(cached) ? cached : undefined;
}

export interface Broadcast {
  /** The playlist, behind a relay that changes nothing and counts what MediaMTX sends. */
  readonly src: string;
  readonly origin: string;
  /** Each answer with media, in order. */
  readonly sent: { readonly path: string; readonly isNotary: boolean; bytes: number }[];
  close(): Promise<void>;
}

/** ffmpeg publishes over RTMP to a MediaMTX on loopback, in segments of 2 s. */
export async function startBroadcast(program: string, variant: 'fmp4' | 'lowLatency'): Promise<Broadcast> {
  const [rtmp, hls] = await freeAddresses(2);
  const folder = mkdtempSync(join(tmpdir(), 'layercast-mediamtx-'));
  const settings = {
    ...{ rtsp: false, webrtc: false, srt: false, rtmpAddress: rtmp, hlsAddress: hls },
    ...{ hlsVariant: variant, hlsAlwaysRemux: true, paths: { live: {} } },
  };
  // JSON is YAML too.
  writeFileSync(join(folder, 'mediamtx.yml'), JSON.stringify(settings));
  const server = startChild(program, ['mediamtx.yml'], { cwd: folder });
  await server.printed(/\[HLS\] listener opened/);
  const publisher = startChild(requireProgram('ffmpeg'), [
    ...'-v error -re -f lavfi -i testsrc2=size=160x90:rate=10 -re -f lavfi -i sine'.split(' '),
    ...'-c:v libx264 -preset ultrafast -tune zerolatency -pix_fmt yuv420p -g 20 -b:v 300k -c:a aac -f flv'.split(' '),
    `rtmp://${rtmp}/live`,
  ]);
  await Promise.race([server.printed(/is converting into HLS/), publisher.failure()]);

  const sent: Broadcast['sent'] = [];
  const relay = await listen(
    createServer(({ url: path = '', headers }, response) => {
      get(`http://${hls}${path}`, { headers }, (answer) => {
        const entry = { path, isNotary: Boolean(headers['user-agent']?.startsWith('layercast-notary')), bytes: 0 };
        if (/_(seg|part)\d+\.mp4/.test(path)) sent.push(entry);
        answer.on('data', (chunk: Buffer) => (entry.bytes += chunk.length));
        answer.pipe(response.writeHead(answer.statusCode!, answer.headers));
      }).on('error', () => response.destroy());
    }),
  );
  return {
    src: `${relay.url}/live/index.m3u8`,
    origin: relay.url,
    sent,
    async close() {
      await Promise.all([relay.close(), publisher.close(), server.close()]);
      rmSync(folder, { recursive: true });
    },
  };
}

async function freeAddresses(count: number): Promise<string[]> {
  const holders = await Promise.all(Array.from({ length: count }, () => listen(createServer())));
  await Promise.all(holders.map((holder) => holder.close()));
  return holders.map(({ url }) => new URL(url).host);
}
