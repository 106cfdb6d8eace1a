// The forms that other people's HLS and DASH take, made with ffmpeg from one small clip.
import { execFile } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { requireProgram } from '../../scripts/programs.js';
import { cached, generatedClip } from './media.ts';

const FORM_SECONDS = 32;
/** A buffer that reaches this time holds every segment. */
export const FORM_END = FORM_SECONDS - 0.5;
const SEGMENT_SECONDS = 4;
export const FORM_CLIP = { seconds: FORM_SECONDS, height: 144 };

export interface Form {
  /** The manifest's name in the folder. */
  readonly entry: string;
  /** Files to write first. */
  readonly files?: Record<string, string>;
  /** Arguments for each run of ffmpeg. CLIP stands for the clip's path, and ~ for a space within an argument. */
  readonly runs: readonly string[];
  /** Rewrites the manifest that ffmpeg made. */
  readonly edit?: (text: string) => string;
}

const HLS = `-f hls -hls_time ${SEGMENT_SECONDS} -hls_playlist_type vod`;
const DASH = `-f dash -seg_duration ${SEGMENT_SECONDS}`;
const HALF = `-t ${FORM_SECONDS / 2}`;

function twoPeriods(mpd: string): string {
  const period = /<Period[^]*<\/Period>/.exec(mpd)![0];
  const second = period
    .replace(/id="0" start="[^"]*"/, `id="1" start="PT${FORM_SECONDS / 2}S"`)
    .replaceAll('="first-', '="second-');
  return mpd
    .replace(period, () => period + second)
    .replace(/mediaPresentationDuration="[^"]*"/, `mediaPresentationDuration="PT${FORM_SECONDS}S"`);
}

function periodRun(name: string, input: string): string {
  const files = `-init_seg_name ${name}-$RepresentationID$.mp4 -media_seg_name ${name}-$RepresentationID$-$Number$.m4s`;
  return `${input} ${HALF} -c copy ${DASH} -use_timeline 0 ${files} ${name}.mpd`;
}

/** ffmpeg writes one WebM file for each track, and `webm_dash_manifest` describes them with `SegmentBase`. */
const WEBM_TRACKS = [
  `-i CLIP -an -c:v libvpx -deadline realtime -cpu-used 16 -b:v 150k -g 120 -keyint_min 120 -f webm -dash 1 -cluster_time_limit 99999 v.webm`,
  `-i CLIP -vn -c:a libopus -compression_level 0 -b:a 32k -f webm -dash 1 -cluster_time_limit ${SEGMENT_SECONDS}000 a.webm`,
];

export const FORMS = {
  'HLS in MPEG-TS': { entry: 'v.m3u8', runs: [`-i CLIP -c copy ${HLS} v.m3u8`] },
  'HLS in fMP4 byte ranges': {
    entry: 'v.m3u8',
    runs: [`-i CLIP -c copy ${HLS} -hls_segment_type fmp4 -hls_flags single_file v.m3u8`],
  },
  'HLS with AES-128': {
    entry: 'v.m3u8',
    files: { 'v.key': '0123456789abcdef', 'key.txt': 'v.key\nv.key\n' },
    runs: [`-i CLIP -c copy ${HLS} -hls_key_info_file key.txt v.m3u8`],
  },
  'HLS with alternate audio and subtitles': {
    entry: 'master.m3u8',
    files: {
      'master.m3u8': `#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="English",LANGUAGE="en",DEFAULT=YES,URI="en.m3u8"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="Deutsch",LANGUAGE="de",URI="de.m3u8"
#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="English",LANGUAGE="en",DEFAULT=YES,URI="s.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=300000,AUDIO="a",SUBTITLES="s"
v.m3u8
`,
      's.m3u8': `#EXTM3U\n#EXT-X-TARGETDURATION:${FORM_SECONDS}\n#EXTINF:${FORM_SECONDS},\ns.vtt\n#EXT-X-ENDLIST\n`,
      's.vtt': 'WEBVTT\n\n00:00.000 --> 00:30.000\nHello\n',
    },
    runs: [`-i CLIP -an -c copy ${HLS} v.m3u8 -vn -c copy ${HLS} en.m3u8 -vn -c copy ${HLS} de.m3u8`],
  },
  'HLS with a discontinuity': {
    entry: 'v.m3u8',
    runs: [
      `-i CLIP ${HALF} -c copy -f hls -hls_time ${SEGMENT_SECONDS} -hls_list_size 0 -hls_flags omit_endlist v.m3u8`,
      `-ss ${FORM_SECONDS / 2} -i CLIP -c copy -f hls -hls_time ${SEGMENT_SECONDS} -hls_list_size 0 -hls_flags append_list v.m3u8`,
    ],
  },
  'DASH with a timeline': { entry: 'v.mpd', runs: [`-i CLIP -c copy ${DASH} v.mpd`] },
  'DASH with a list of byte ranges': { entry: 'v.mpd', runs: [`-i CLIP -c copy ${DASH} -single_file 1 v.mpd`] },
  'DASH in WebM with SegmentBase': {
    entry: 'v.mpd',
    runs: [
      ...WEBM_TRACKS,
      '-f webm_dash_manifest -i v.webm -f webm_dash_manifest -i a.webm -c copy -map 0 -map 1 -f webm_dash_manifest -adaptation_sets id=0,streams=0~id=1,streams=1 v.mpd',
    ],
  },
  'DASH with two periods of numbered segments': {
    entry: 'first.mpd',
    runs: [periodRun('first', '-i CLIP'), periodRun('second', `-ss ${FORM_SECONDS / 2} -i CLIP`)],
    edit: twoPeriods,
  },
} satisfies Record<string, Form>;

/** The folder that holds a form. */
export async function formFolder({ entry, files = {}, runs, edit }: Form): Promise<string> {
  const clip = await generatedClip(FORM_CLIP);
  return cached([clip, files, runs, String(edit)], async (cwd) => {
    for (const [name, text] of Object.entries(files)) await writeFile(join(cwd, name), text);
    for (const run of runs) {
      const args = run.split(' ').map((word) => (word === 'CLIP' ? clip : word.replace('~', ' ')));
      await promisify(execFile)(requireProgram('ffmpeg'), ['-v', 'error', '-nostdin', ...args], { cwd });
    }
    if (edit) await writeFile(join(cwd, entry), edit(await readFile(join(cwd, entry), 'utf8')));
  });
}
