// Films that are hard to tell apart, and origins that write each viewer's URLs as real servers do.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ffmpegOutput } from './media.ts';
import type { LoggedRequest } from './origin.ts';

export const FILM_SEGMENTS = 30;
/** A buffer that reaches this time holds every segment. */
export const FILM_END = 2 * FILM_SEGMENTS - 0.5;

/**
 * The MPEG-TS segments of a minute's film. Films differ only in their tiny pictures: they have the same sound, and are
 * mostly padding up to a constant rate, as broadcast encoders make them.
 */
export async function filmSegments(picture: 'testsrc2' | 'testsrc' | 'mandelbrot', kbps = 400): Promise<Buffer[]> {
  const args = `-f lavfi -i ${picture}=size=160x90:rate=10 -f lavfi -i anoisesrc=seed=1:amplitude=0.1 -t ${2 * FILM_SEGMENTS}
    -c:v libx264 -preset ultrafast -pix_fmt yuv420p -g 20 -sc_threshold 0 -qmin 30 -b:v ${kbps}k -minrate ${kbps}k -maxrate ${kbps}k
    -bufsize ${kbps / 5}k -x264-params nal-hrd=cbr -c:a aac -b:a 32k -f hls -hls_time 2 -hls_playlist_type vod v.m3u8`;
  const folder = await ffmpegOutput(args.split(/\s+/));
  return Promise.all(Array.from({ length: FILM_SEGMENTS }, (_, n) => readFile(join(folder, `v${n}.ts`))));
}

/** How a server writes the URLs of one viewer, whose name is `viewer-` and a letter wherever it stands in them. */
export interface UrlForm {
  readonly master: (viewer: string) => string;
  readonly playlist?: (viewer: string) => string;
  readonly segment?: (viewer: string, n: number) => string;
  readonly bandwidth?: (viewer: string) => number;
}

/** The files of an origin with this form. `segmentFor` gives what each viewer gets. */
export function filesIn(
  form: UrlForm,
  segmentFor: (viewer: string, n: number) => Uint8Array | undefined,
): (path: string, request: LoggedRequest) => Promise<Uint8Array | undefined> {
  const { playlist = () => 'list.m3u8', segment = (_, n) => `${n}.ts`, bandwidth = () => 480_000 } = form;
  return async (path, { query }) => {
    const viewer = /viewer-[a-z]/.exec(path + query)?.[0] ?? '';
    const [, n] = /(\d+)\.ts$/.exec(path) ?? [];
    if (n) return segmentFor(viewer, Number(n));
    const segments = Array.from({ length: FILM_SEGMENTS }, (_, at) => `#EXTINF:2,\n${segment(viewer, at)}`);
    const lines = /list[^/]*$/.test(path)
      ? ['#EXT-X-TARGETDURATION:2', ...segments, '#EXT-X-ENDLIST']
      : [`#EXT-X-STREAM-INF:BANDWIDTH=${bandwidth(viewer)},RESOLUTION=160x90`, playlist(viewer)];
    return Buffer.from(['#EXTM3U', ...lines, ''].join('\n'));
  };
}
