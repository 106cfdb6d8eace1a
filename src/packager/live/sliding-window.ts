import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VIDEO_TIMESCALE } from '../../format/layers.ts';
import { AudioCutter } from '../audio-cutter.ts';
import { listSegment } from '../output/list-segment.ts';
import type { OutputFolder } from '../output/output-folder.ts';
import { CLOCK_FILE, type ListedTrack } from '../output/presentation.ts';
import { steadyRates } from '../output/rates.ts';
import { type Files, initFiles, pieceFiles, writeFiles } from '../output/write-files.ts';
import { writeManifests } from '../output/write-manifests.ts';
import { durationMsOf, partsOf, placeVideo, type Segment, TARGET_SEGMENT_MS, TICKS_PER_MS } from '../segment.ts';
import type { ChannelState, StateFile } from './channel-state.ts';

/** HLS asks for three target durations in a live playlist, and players start that far back. */
const MIN_LISTED_SEGMENTS = 4;

export interface WindowPlace {
  readonly folder: OutputFolder;
  readonly stateFile: StateFile;
  readonly windowMs: number;
}

/** One live stream on disk: it appends segments to the timeline, and removes those that have left the window. */
export class SlidingWindow {
  private readonly tracks: ListedTrack[];
  private audio?: AudioCutter;
  private end: number;
  private committed: boolean;

  /** `model` is a segment in the stream's format. A new stream has no listings, and starts at `position`. */
  constructor(
    private readonly place: WindowPlace,
    readonly state: ChannelState,
    model: Segment,
    private position: number,
  ) {
    const last = state.listings.at(-1);
    this.end = last?.video.end ?? 0;
    this.committed = last !== undefined;
    this.audio = model.audio && new AudioCutter(model.audio.track, last?.audio?.end);
    this.tracks = partsOf(model).map(({ track, samples }) => {
      const bits = 8 * samples.reduce((total, { data }) => total + data.length, 0);
      const measured = Math.ceil((bits * 1000) / durationMsOf(model));
      return { ...track, rates: steadyRates(track.bitsPerSecond ?? measured) };
    });
  }

  /** The Unix time at which the timeline ends. */
  get endsAtMs(): number {
    return this.state.startedAtMs + this.end / TICKS_PER_MS;
  }

  get nextPosition(): number {
    return this.position;
  }

  /** Leaves out a stretch that would be outside the window anyway. Numbers go on as if it had been there. */
  skip(segmentCount: number): void {
    this.position += segmentCount;
    this.end += segmentCount * TARGET_SEGMENT_MS * TICKS_PER_MS;
    this.state.listings = [];
    this.audio &&= new AudioCutter(this.audio.track);
  }

  /**
   * Puts a segment's pieces on disk, and lists them once `due` resolves. Pieces come before the state, and the state
   * before the manifests, so after a crash no position that a viewer has heard of is used again.
   */
  async append(given: Segment, due?: () => Promise<unknown>): Promise<void> {
    const { folder, stateFile, windowMs } = this.place;
    const { state } = this;
    const segment = this.placeAtEnd(given);
    const pieces = pieceFiles(segment, this.position, state.sealer);
    await this.write(this.committed ? pieces : new Map([...initFiles(segment), ...pieces]));
    await due?.();
    this.end = segment.end;
    state.longestSegmentMs = Math.max(state.longestSegmentMs, durationMsOf(segment));
    state.listings = [...state.listings, listSegment(segment, this.position++)].filter(
      ({ video }, index, all) =>
        video.end > this.end - windowMs * TICKS_PER_MS || index >= all.length - MIN_LISTED_SEGMENTS,
    );
    stateFile.write(state);
    await this.writeManifests(false);
    // Viewers with an older manifest still ask for pieces that have just left it.
    const oldestKept = state.listings[0]!.position - Math.ceil(state.listings.length / 2);
    for (const { name } of this.tracks) folder.removePiecesBefore(name, oldestKept);
  }

  async writeManifests(ended: boolean): Promise<void> {
    const { sealer, listings, startedAtMs, longestSegmentMs } = this.state;
    const live = { startedAtMs, longestSegmentMs, ended, publishedAtMs: Date.now(), windowMs: this.place.windowMs };
    const manifests = writeManifests({ sealing: sealer.sealing, tracks: this.tracks, listings, live });
    await this.write(this.committed ? manifests : new Map([...manifests, [CLOCK_FILE, new Date().toISOString()]]));
    if (!this.committed) this.place.folder.commitDraft();
    this.committed = true;
  }

  writeClock(): void {
    if (!this.committed) return;
    try {
      writeFileSync(join(this.place.folder.draft, CLOCK_FILE), new Date().toISOString());
      this.place.folder.commitFile(CLOCK_FILE);
    } catch {
      // The next tick tries again, and a lasting fault shows when the next piece is written.
    }
  }

  private async write(files: Files): Promise<void> {
    await writeFiles(this.place.folder.draft, files);
    if (this.committed) for (const file of files.keys()) this.place.folder.commitFile(file);
  }

  private placeAtEnd(segment: Segment): Segment {
    const shift = this.end - segment.start;
    const [start, end] = [this.end, segment.end + shift];
    for (const { time, data } of segment.audio?.samples ?? []) {
      this.audio?.push((time * VIDEO_TIMESCALE) / this.audio.track.sampleRate + shift, data);
    }
    return { start, end, video: placeVideo(segment, start, end), audio: this.audio?.cut(start, end) };
  }
}
