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
  /** How long after its last frame went in the newest segment was written. */
  lagSeconds(): number;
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

  let segments: Segment[] = [];
  while (segments.length * SEGMENT_SECONDS < seconds) {
    if (Date.now() > startMs + 3000 * seconds) throw new Error(`The packager is not keeping up:\n${packager.output()}`);
    await Promise.race([sleep(200), ended]);
    segments = segmentsIn(folder, kind);
  }
  return {
    manifest: MANIFESTS[kind],
    startMs,
    bitsPerSecond: (8 * segments.reduce((sum, { bytes }) => sum + bytes, 0)) / (segments.length * SEGMENT_SECONDS),
    ended,
    lagSeconds() {
      const { number, writtenMs } = segmentsIn(folder, kind).at(-1)!;
      return (writtenMs - startMs) / 1000 - (number - segments[0]!.number + 1) * SEGMENT_SECONDS;
    },
  };
}

/** The pieces with one number. */
interface Segment {
  readonly number: number;
  readonly bytes: number;
  readonly writtenMs: number;
}

/** Oldest first. */
function segmentsIn(folder: string, kind: StreamKind): Segment[] {
  const segments = new Map<number, Segment>();
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    const number = Number(PIECE_PATH.exec(path)?.[1]);
    const file = statSync(join(folder, path), { throwIfNoEntry: false });
    const isFallback = kind === 'layered' && path.startsWith('h264-');
    if (Number.isNaN(number) || !file || isFallback) continue;
    segments.set(number, { number, bytes: file.size + (segments.get(number)?.bytes ?? 0), writtenMs: file.mtimeMs });
  }
  return [...segments.values()].sort((a, b) => a.number - b.number);
}
