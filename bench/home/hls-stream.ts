import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { ffmpegOutput } from '../../e2e/support/media.ts';
import { HOME_SEGMENT_SECONDS, type HomeRow } from '../../src/simulator/built-in/home-rows.ts';
import type { OpenStream } from './stream.ts';

const SEGMENT_MS = 1000 * HOME_SEGMENT_SECONDS;
const FRAME_RATE = 10;
/** Everyone joins while the first segment is still listed, so a video's `currentTime` is the stream's own time. */
const LISTED_SEGMENTS = 30;
const SEGMENTS_AT_START = 5;
/** For joining, and for what a player buffers of a film: up to 60 MB. */
const EXTRA_SECONDS = 140;
/** The rest is left for the container. */
const VIDEO_SHARE = 0.94;
const CACHED_BYTES = 256 * 1024 * 1024;
const PACKET_BYTES = 188;
const NULL_PACKET = Buffer.concat([Buffer.from([0x47, 0x1f, 0xff, 0x10]), Buffer.alloc(PACKET_BYTES - 4, 0xff)]);

interface Rendition {
  readonly kbit: number;
  readonly width: number;
  /** No two are alike, so the video element shows which one is playing. */
  readonly height: number;
  readonly folder: string;
}

/** HLS in MPEG-TS. The picture is tiny and the bit rate is padding, so that many browsers fit on one machine. */
export async function prepareHls({ kbits, stream }: HomeRow, seconds: number): Promise<OpenStream> {
  // Whole minutes, so that runs of nearly the same length share their files.
  const length = 60 * Math.ceil((seconds + EXTRA_SECONDS) / 60);
  const renditions = await Promise.all(kbits.map((kbit, rank) => encode(kbit, rank, length)));
  const segmentCount = length / HOME_SEGMENT_SECONDS;
  // Reading a whole segment for each small range would take the processor from the viewers.
  const segments = new LRUCache<string, Buffer, () => Promise<Buffer>>({
    maxSize: CACHED_BYTES,
    sizeCalculation: (segment) => segment.length,
    fetchMethod: (_path, _stale, { context: read }) => read(),
  });

  return async () => {
    const startMs = stream === 'live' ? Date.now() - SEGMENTS_AT_START * SEGMENT_MS : undefined;
    return {
      manifest: 'master.m3u8',
      startMs,
      firstNumber: 0,
      tracks: Object.fromEntries(renditions.map(({ height, kbit }) => [`${height}p`, [String(kbit)]])),
      async file(path) {
        if (path === 'master.m3u8') return Buffer.from(masterPlaylist(renditions));
        const [track, name = ''] = path.split('/');
        const rendition = renditions.find(({ kbit }) => String(kbit) === track);
        const published = startMs ? Math.floor((Date.now() - startMs) / SEGMENT_MS) : segmentCount;
        if (!rendition) return undefined;
        if (name === 'index.m3u8') return Buffer.from(mediaPlaylist(published, stream === 'live'));
        const number = Number(/^(\d+)\.ts$/.exec(name)?.[1]);
        const isThere = number < Math.min(published, segmentCount);
        return isThere ? segments.fetch(path, { context: () => readSegment(rendition, number) }) : undefined;
      },
    };
  };
}

async function encode(kbit: number, rank: number, seconds: number): Promise<Rendition> {
  const [width, height] = [160 + 32 * rank, 90 + 18 * rank];
  const rate = Math.round(1000 * kbit * VIDEO_SHARE);
  const args = `-f lavfi -i testsrc2=${width}x${height}:${FRAME_RATE} -t ${seconds} -pix_fmt yuv420p
    -c:v libx264 -preset ultrafast -tune zerolatency -threads 1 -g ${FRAME_RATE * HOME_SEGMENT_SECONDS} -qmin 30
    -b:v ${rate} -minrate ${rate} -maxrate ${rate} -bufsize ${Math.round(rate / FRAME_RATE)} -x264-params nal-hrd=cbr
    -f hls -hls_time ${HOME_SEGMENT_SECONDS} -hls_list_size 0 -hls_segment_filename %d.ts index.m3u8`;
  return { kbit, width, height, folder: await ffmpegOutput(args.split(/\s+/)) };
}

/** Null packets bring each segment to its rendition's rate, to within one packet. */
async function readSegment({ kbit, folder }: Rendition, number: number): Promise<Buffer> {
  const encoded = await readFile(join(folder, `${number}.ts`));
  const bytes = PACKET_BYTES * Math.floor((kbit * SEGMENT_MS) / 8 / PACKET_BYTES);
  return Buffer.concat([encoded, Buffer.alloc(Math.max(0, bytes - encoded.length), NULL_PACKET)]);
}

function masterPlaylist(renditions: readonly Rendition[]): string {
  const entries = renditions.flatMap(({ kbit, width, height }) => [
    `#EXT-X-STREAM-INF:BANDWIDTH=${1000 * kbit},RESOLUTION=${width}x${height},CODECS="avc1.42c01e"`,
    `${kbit}/index.m3u8`,
  ]);
  return ['#EXTM3U', ...entries, ''].join('\n');
}

function mediaPlaylist(published: number, isLive: boolean): string {
  const first = isLive ? Math.max(0, published - LISTED_SEGMENTS) : 0;
  return [
    '#EXTM3U',
    '#EXT-X-VERSION:3',
    `#EXT-X-TARGETDURATION:${HOME_SEGMENT_SECONDS}`,
    `#EXT-X-MEDIA-SEQUENCE:${first}`,
    ...Array.from({ length: published - first }, (_, index) => `#EXTINF:${HOME_SEGMENT_SECONDS},\n${first + index}.ts`),
    ...(isLive ? [] : ['#EXT-X-ENDLIST']),
    '',
  ].join('\n');
}
