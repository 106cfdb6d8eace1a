import muxjs, { type Nal } from 'mux.js';
import { words } from '../../format/boxes.ts';
import { type Sample, stretchSamples, TRACK_ID } from '../../format/fragment.ts';
import { VIDEO_TIMESCALE } from '../../format/layers.ts';
import { concatBytes } from '../../protocol/bytes.ts';
import { MAX_PIECE_BYTES } from '../../protocol/seal.ts';
import { InputError } from '../ffmpeg-process.ts';
import type { VideoSegment, VideoTrack } from '../segment.ts';
import type { H264Frame } from './transport-reader.ts';

const NAL = { idr: 5, sps: 7, pps: 8, delimiter: 9, filler: 12 };
const MAX_SEGMENT_FRAMES = 7200;
const MAX_SEGMENT_BYTES = MAX_PIECE_BYTES * 0.99;
const MAX_HOLD_TICKS = 120 * VIDEO_TIMESCALE;
const LONE_FRAME_TICKS = VIDEO_TIMESCALE / 25;

/** Cuts H.264 into segments at its key frames. What comes before the first cannot be decoded, and is left out. */
export class H264Cutter {
  private sps?: Nal;
  private pps: Nal[] = [];
  private track?: VideoTrack;
  private samples: Omit<Sample, 'duration'>[] = [];
  private bytes = 0;
  /** A segment's decode times are moved on so that its key frame is decoded when it is shown. */
  private decodeDelay = 0;

  constructor(
    private readonly minTicks: number,
    private readonly onSegment: (segment: VideoSegment) => void,
    private readonly known: Pick<VideoTrack, 'frameRate' | 'bitsPerSecond'> = {},
  ) {}

  /** Whether a key frame has come. */
  get started(): boolean {
    return this.track !== undefined;
  }

  push({ nals, time, decodeTime }: H264Frame): void {
    const ofType = (type: number): Nal[] => nals.filter((nal) => nal.nalUnitTypeCode === type);
    this.sps = ofType(NAL.sps)[0] ?? this.sps;
    if (ofType(NAL.pps).length) this.pps = ofType(NAL.pps);
    const key = ofType(NAL.idr).length > 0;
    const [first] = this.samples;
    if (key && first && time - first.time >= this.minTicks) this.cut(time);
    if (!this.samples.length) {
      if (!key || !this.sps || !this.pps.length) return;
      this.track = { ...h264Track(this.sps, this.pps), ...this.known };
      this.decodeDelay = time - decodeTime;
    }
    const kept = nals.filter(({ nalUnitTypeCode: type }) => type !== NAL.delimiter && type !== NAL.filler);
    const data = concatBytes(kept.flatMap((nal) => [words([nal.data.length]), nal.data]));
    if (!data.length) return;
    const placed = Math.max(decodeTime + this.decodeDelay, (this.samples.at(-1)?.time ?? -Infinity) + 1);
    this.samples.push({ data, key, time: placed, reorder: time - placed });
    if ((this.bytes += data.length) > MAX_SEGMENT_BYTES || this.samples.length > MAX_SEGMENT_FRAMES) {
      throw new InputError('The key frames are too far apart to cut segments at. Leave out --copy to encode anew.');
    }
  }

  /** The last picture is held until `minEnd`, if that is later. */
  flush(minEnd: number = -Infinity): void {
    const [before, last] = [this.samples.at(-2), this.samples.at(-1)];
    if (!last) return;
    const lastShown = Math.max(...this.samples.map(({ time, reorder = 0 }) => time + reorder));
    const end = lastShown + (before ? last.time - before.time : LONE_FRAME_TICKS);
    this.cut(minEnd > end + LONE_FRAME_TICKS ? Math.min(minEnd, end + MAX_HOLD_TICKS) : end);
  }

  private cut(nextTime: number): void {
    const end = Math.max(nextTime, this.samples.at(-1)!.time + 1);
    const samples = stretchSamples(this.samples, end);
    this.samples = [];
    this.bytes = 0;
    this.onSegment({ start: samples[0]!.time, end, video: [{ track: this.track!, samples }] });
  }
}

function h264Track(sps: Nal, pps: readonly Nal[]): VideoTrack {
  const config = sps.config!;
  const { width, height } = config;
  const init = muxjs.mp4.generator.initSegment([
    { ...config, id: TRACK_ID, type: 'video', sps: [sps.data], pps: pps.map(({ data }) => data) },
  ]);
  const codecs = `avc1.${Buffer.from(sps.data.subarray(1, 4)).toString('hex')}`;
  return { kind: 'h264', name: `h264-${height}`, codecs, width, height, init };
}
