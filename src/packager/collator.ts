import { EventEmitter, once } from 'node:events';
import type { Bytes } from '../protocol/bytes.ts';
import { AudioCutter } from './audio-cutter.ts';
import { type AudioTrack, placeVideo, type Segment, TICKS_PER_MS, type VideoSegment } from './segment.ts';

/** How far the pictures may run ahead before missing sound is taken for silence. */
const PATIENCE_TICKS = { live: 1000 * TICKS_PER_MS, onDemand: 60_000 * TICKS_PER_MS };

/**
 * Joins what several encoders give, each at its own pace, into whole segments. The first lane's times count. Readers are
 * held back only while a whole segment waits to be taken, so one lane can never block another.
 */
export class Collator {
  private readonly lanes: VideoSegment[][];
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private audio?: AudioCutter;
  private awaitsAudio = false;
  private started = false;
  private ended = false;

  constructor(
    laneCount: number,
    private readonly live: boolean,
  ) {
    this.lanes = Array.from({ length: laneCount }, () => []);
  }

  /** Says that sound will come, and what it is if that is known. The tracks are fixed by the first segment. */
  expectAudio(track?: AudioTrack): void {
    if (this.started) return;
    this.awaitsAudio = true;
    if (track) this.audio ??= new AudioCutter(track);
  }

  addAudio(time: number, data: Bytes): void {
    this.audio?.push(time, data);
    this.changes.emit('change');
  }

  addVideo(lane: number, segment: VideoSegment): void {
    this.lanes[lane]!.push(segment);
    this.changes.emit('change');
  }

  /** Resolves when readers may go on. */
  async room(): Promise<void> {
    while (!this.ended && this.whole()) await once(this.changes, 'change');
  }

  /** `reading` settles when all has been added. */
  async *segments(reading: Promise<unknown>): AsyncGenerator<Segment> {
    let failure: { error: unknown } | undefined;
    void reading.catch((error: unknown) => (failure = { error })).then(() => this.end());
    try {
      for (;;) {
        if (failure) throw failure.error;
        if (this.whole()) yield this.take();
        else if (this.ended) return;
        else await once(this.changes, 'change');
      }
    } finally {
      this.end();
    }
  }

  private end(): void {
    this.ended = true;
    this.changes.emit('change');
  }

  private whole(): boolean {
    if (this.lanes.some((lane) => !lane.length)) return false;
    if (this.ended || !this.awaitsAudio) return true;
    const lane = this.lanes[0]!;
    const { end } = lane[0]!;
    const patience = this.live ? PATIENCE_TICKS.live : PATIENCE_TICKS.onDemand;
    return (this.audio?.reach ?? -Infinity) >= end || lane.at(-1)!.end - end >= patience;
  }

  private take(): Segment {
    const heads = this.lanes.map((lane) => lane.shift()!);
    const { start, end } = heads[0]!;
    this.started = true;
    this.awaitsAudio = Boolean(this.audio);
    this.changes.emit('change');
    return {
      start,
      end,
      video: heads.flatMap((head) => placeVideo(head, start, end)),
      audio: this.audio?.cut(start, end),
    };
  }
}
