import type { Sample } from '../format/fragment.ts';
import { VIDEO_TIMESCALE } from '../format/layers.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { AudioTrack, Part } from './segment.ts';
import { AAC_FRAME_SAMPLES, silentAacFrame } from './transport/aac.ts';

/**
 * Lays AAC frames end to end and cuts them where the video is cut. Silence fills what is missing, and frames that
 * overlap are dropped, so the sound has no gap and is never more than a frame from where it belongs.
 */
export class AudioCutter {
  private frames: { readonly time: number; readonly data: Bytes }[] = [];

  /** `cursor` is where the next frame goes, in the track's ticks. Without it, the first frame keeps its exact time. */
  constructor(
    readonly track: AudioTrack,
    private cursor?: number,
  ) {}

  /** How far the frames at hand reach, in video ticks. */
  get reach(): number {
    const last = this.frames.at(-1);
    return last ? ((last.time + AAC_FRAME_SAMPLES) * VIDEO_TIMESCALE) / this.track.sampleRate : -Infinity;
  }

  /** `time` is in video ticks. */
  push(time: number, data: Bytes): void {
    this.frames.push({ time: this.ticksOf(time), data });
  }

  /** At least one frame. `start` and `end` are in video ticks. */
  cut(start: number, end: number): Part<AudioTrack> {
    const samples: Sample[] = [];
    let time = this.cursor ?? this.firstTime(this.ticksOf(start));
    let next = 0;
    for (; time < this.ticksOf(end) || !samples.length; time += AAC_FRAME_SAMPLES) {
      while (next < this.frames.length && this.frames[next]!.time <= time - AAC_FRAME_SAMPLES) next++;
      const due = next < this.frames.length && this.frames[next]!.time < time + AAC_FRAME_SAMPLES;
      const data = due ? this.frames[next++]!.data : silentAacFrame(this.track.channels);
      samples.push({ data, time, duration: AAC_FRAME_SAMPLES, key: true });
    }
    this.cursor = time;
    this.frames = this.frames.slice(next);
    return { track: this.track, samples };
  }

  private firstTime(start: number): number {
    const first = this.frames.find(({ time }) => time >= start);
    return start + (first ? (first.time - start) % AAC_FRAME_SAMPLES : 0);
  }

  private ticksOf(videoTicks: number): number {
    return Math.round(videoTicks * (this.track.sampleRate / VIDEO_TIMESCALE));
  }
}
