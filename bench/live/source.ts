import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startChild } from '../../e2e/support/child.ts';
import { CLI } from '../../e2e/support/serve.ts';
import { feedInRealTime, type Footage, SEGMENT_SECONDS } from '../footage.ts';
import type { StreamKind } from './rows.ts';

/** A piece's file, with its number. */
export const PIECE_PATH = /(\d+)\.(ts|m4s)$/;

/** An encoder is started before the camera is. */
const ENCODER_START_MS = 1500;
const FFMPEG = '-v error -analyzeduration 200000 -f mpegts -i - -c copy';
const MUXERS = {
  hls: `-f hls -hls_time ${SEGMENT_SECONDS} -hls_list_size 15 -hls_flags delete_segments+temp_file live.m3u8`,
  dash: `-bsf:a aac_adtstoasc -tag:v avc1 -tag:a mp4a -f dash -seg_duration ${SEGMENT_SECONDS} -window_size 15 live.mpd`,
};
const MANIFESTS: Record<StreamKind, string> = {
  hls: 'live.m3u8',
  dash: 'live.mpd',
  layered: 'manifest.mpd',
  copy: 'master.m3u8',
};

export interface Source {
  readonly manifest: string;
  /** The Unix time at which frame 0 went into the packager. */
  readonly startMs: number;
  /** Of all that a viewer at the top quality takes, over the segments so far. */
  readonly bitsPerSecond: number;
  /** Rejects, with its output, if the packager ends. */
  readonly ended: Promise<unknown>;
}

/** Packages the footage into `folder` in real time. Resolves when `seconds` of it are there. */
export async function startSource(
  kind: StreamKind,
  footage: Footage,
  folder: string,
  seconds: number,
): Promise<Source> {
  mkdirSync(folder);
  const packager =
    kind === 'hls' || kind === 'dash'
      ? startChild('ffmpeg', `${FFMPEG} ${MUXERS[kind]}`.split(' '), { cwd: folder, stdio: 'pipe' })
      : startChild(
          process.execPath,
          [CLI, 'live', '-', folder, '--state', `${folder}.state`, ...(kind === 'copy' ? ['--copy'] : [])],
          {
            stdio: 'pipe',
          },
        );
  const ended = packager.failure();
  await Promise.race([sleep(ENCODER_START_MS), ended]);
  const startMs = feedInRealTime(footage, packager.process.stdin!);

  let sizes: number[] = [];
  while (sizes.length * SEGMENT_SECONDS < seconds) {
    if (Date.now() > startMs + 3000 * seconds) throw new Error(`The packager is not keeping up:\n${packager.output()}`);
    await Promise.race([sleep(200), ended]);
    sizes = segmentSizes(folder, kind);
  }
  const bitsPerSecond = (8 * sizes.reduce((sum, bytes) => sum + bytes)) / (sizes.length * SEGMENT_SECONDS);
  return { manifest: MANIFESTS[kind], startMs, bitsPerSecond, ended };
}

function segmentSizes(folder: string, kind: StreamKind): number[] {
  const sizes = new Map<string, number>();
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    const number = PIECE_PATH.exec(path)?.[1];
    const isFallback = kind === 'layered' && path.startsWith('h264-');
    if (number && !isFallback) sizes.set(number, (sizes.get(number) ?? 0) + statSync(join(folder, path)).size);
  }
  return [...sizes.values()];
}
