import { pipeAddress } from '../ffmpeg-process.ts';
import { runFilters, type Runs } from '../rating/runs.ts';
import type { Size } from '../segment.ts';
import { type Ladder, type Rung, threadsFor } from './ladder.ts';
import type { SourceFacts } from './probe.ts';

export const AUDIO_FORMAT = { objectType: 2, sampleRate: 48_000, frequencyIndex: 3, channels: 2 };

/** Added to the audio's timestamps, since the encoder's first frame lies before 0. */
export const AUDIO_OFFSET_SECONDS = 1;

const HDR_TRANSFERS = ['smpte2084', 'arib-std-b67'];
const TRANSPORT_STREAM = ['-f', 'mpegts', '-mpegts_copyts', '1', '-output_ts_offset', String(AUDIO_OFFSET_SECONDS)];
const UNBUFFERED = ['-flush_packets', '1', '-muxdelay', '0', '-pes_payload_size', '0'];
const RAW = ['-threads', '1', '-f', 'rawvideo', '-avioflags', 'direct', '-flush_packets', '1'];
const BT709 = ['-colorspace', 'bt709', '-color_primaries', 'bt709', '-color_trc', 'bt709', '-color_range', 'tv'];

/**
 * One ffmpeg with these outputs: raw pictures for libvpx, each H.264 rung, the audio if there is any, then the source's
 * own pictures for any `runs`.
 */
export function encoderOutputs(facts: SourceFacts, ladder: Ladder, live: boolean, runs?: Runs): string[] {
  const { numerator, denominator } = ladder.frameRate;
  const rate = `${numerator}/${denominator}`;
  // `-fps_mode` came with ffmpeg 5.1. A constant rate also repeats a late first picture from time 0.
  const constantRate = [/^n?([1-4]\.|5\.0)/.test(facts.ffmpegVersion) ? '-vsync' : '-fps_mode', 'cfr', '-r', rate];
  const branches = ladder.h264.map((_, index) => `[in${index}]`).join('');
  const timing = [...(facts.progressive ? [] : ['bwdif=mode=send_frame:deint=interlaced']), `fps=${rate}`];
  const graph = [
    `[0:${facts.videoIndex}]${timing.join()}${runs ? ',split[timed][source]' : '[timed]'}`,
    ...(runs ? [`[source]${[...runFilters(runs), ...pictureFilters(facts, runs)].join()}[runs]`] : []),
    `[timed]${layerFilters(facts, ladder, live).join()},split=${ladder.h264.length + 1}[raw]${branches}`,
    ...ladder.h264.map(
      ({ width, height }, index) =>
        `[in${index}]scale=${width}:${height}:flags=${live ? 'bilinear' : 'bicubic'},setsar=1[out${index}]`,
    ),
  ];
  const transport = [...TRANSPORT_STREAM, ...(live ? UNBUFFERED : [])];
  const outputs = [
    ['-map', '[raw]', ...constantRate, ...RAW],
    ...ladder.h264.map((rung, index) => [
      ...['-map', `[out${index}]`, ...constantRate],
      ...h264Options(rung, ladder.segmentFrames, live),
      ...transport,
    ]),
    ...(facts.audioIndex === undefined ? [] : [[...audioOptions(facts.audioIndex, ladder, live), ...transport]]),
    ...(runs ? [['-map', '[runs]', ...constantRate, ...RAW]] : []),
  ];
  const threads = ['-filter_complex_threads', String(threadsFor(ladder.layers.at(-1)!))];
  return [
    ...threads,
    '-filter_complex',
    graph.join(';'),
    ...outputs.flatMap((output, index) => [...output, pipeAddress(index)]),
  ];
}

function layerFilters(facts: SourceFacts, { layers }: Ladder, live: boolean): string[] {
  return [
    ...pictureFilters(facts, layers.at(-1)!),
    ...(facts.tailSeconds && !live ? [`tpad=stop_mode=clone:stop_duration=${facts.tailSeconds.toFixed(3)}`] : []),
  ];
}

function pictureFilters(facts: SourceFacts, { width, height }: Size): string[] {
  return [...colourFilters(facts, `scale=${width}:${height}`), 'format=yuv420p', 'setsar=1'];
}

/** Scales, and brings any colour space to BT.709 with limited range. */
function colourFilters({ colour, size }: SourceFacts, scale: string): string[] {
  const hdr = HDR_TRANSFERS.includes(colour.transfer ?? '');
  if (!hdr && colour.primaries !== 'bt2020') {
    // Players take untagged video for BT.709 from 720 lines up, and for BT.601 below.
    const assumed = size.height >= 720 || size.width >= 1280 ? 'bt709' : 'bt601';
    return [`${scale}:in_color_matrix=${colour.matrix ? 'auto' : assumed}:out_color_matrix=bt709:out_range=tv`];
  }
  const tags = `color_trc=${hdr ? colour.transfer : 'bt709'}:color_primaries=${colour.primaries ?? 'bt2020'}`;
  return [
    scale,
    `setparams=${tags}:colorspace=${colour.matrix ?? 'bt2020nc'}`,
    // 203 nits is HDR's reference white (ITU-R BT.2408).
    `zscale=transfer=linear${hdr ? ':npl=203' : ''}`,
    'format=gbrpf32le',
    'zscale=primaries=bt709',
    ...(hdr ? ['tonemap=mobius:desat=0'] : []),
    'zscale=transfer=bt709:matrix=bt709:range=tv',
  ];
}

function h264Options(rung: Rung, segmentFrames: number, live: boolean): string[] {
  const { bitsPerSecond } = rung;
  return [
    ...['-c:v', 'libx264', '-profile:v', 'high', '-crf', '22'],
    ...(live
      ? ['-preset', 'superfast', '-tune', 'zerolatency', '-threads', String(threadsFor(rung))]
      : ['-preset', 'faster']),
    ...['-maxrate', String(bitsPerSecond), '-bufsize', String(2 * bitsPerSecond)],
    ...['-g', String(segmentFrames), '-sc_threshold', '0', ...BT709],
  ];
}

function audioOptions(index: number, { audioBitsPerSecond }: Ladder, live: boolean): string[] {
  return [
    ...['-map', `0:${index}`, '-af', `aresample=${AUDIO_FORMAT.sampleRate}:async=1:min_hard_comp=0.02`],
    ...['-ac', String(AUDIO_FORMAT.channels), '-c:a', 'aac', '-b:a', String(audioBitsPerSecond)],
    ...(live ? ['-aac_coder', 'fast'] : []),
  ];
}
