import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { readFragment, type Sample } from '../../format/fragment.ts';
import { initSegmentPath, VIDEO_TIMESCALE } from '../../format/layers.ts';
import { type Bytes, utf8 } from '../../protocol/bytes.ts';
import { packagedPiecePath } from '../../protocol/sealed-file.ts';
import { AUDIO_FORMAT } from '../encode/ffmpeg-arguments.ts';
import { CLOCK_FILE, type Listing } from '../output/presentation.ts';
import { StreamSealer } from '../output/stream-sealer.ts';
import { writeManifests } from '../output/write-manifests.ts';
import { shiftSamples, TICKS_PER_MS, type Track } from '../segment.ts';
import { AAC_FRAME_SAMPLES } from '../transport/aac.ts';
import { type Packed, readPacked } from './read-packed.ts';

const WINDOW_SEGMENTS = 30;
const CACHED_BYTES = 8 * 1024 * 1024;

/**
 * A packed stream played round and round as a live channel. Every file is worked out from the clock when it is asked
 * for, so there is no encoder, no timer and no cost while nobody watches.
 */
export class LoopedChannel {
  private readonly sealer = new StreamSealer();
  private readonly pieces = new LRUCache<string, Bytes>({
    maxSize: CACHED_BYTES,
    sizeCalculation: (file) => file.length,
  });
  private readonly segmentMs: number;
  /** Positions count from 1970, so a restarted server never reuses a name that a browser may have cached. */
  private readonly firstPosition: number;

  static async open(folder: string, nowMs: number): Promise<LoopedChannel> {
    return new LoopedChannel(folder, await readPacked(folder), nowMs);
  }

  private constructor(
    private readonly folder: string,
    private readonly packed: Packed,
    nowMs: number,
  ) {
    this.segmentMs = packed.segmentTicks / TICKS_PER_MS;
    this.firstPosition = Math.floor(nowMs / this.segmentMs) - WINDOW_SEGMENTS;
  }

  /** `path` is relative to the manifests. Undefined where a live packager would have no such file at that time. */
  async file(path: string, nowMs: number): Promise<Bytes | undefined> {
    if (path === CLOCK_FILE) return utf8(new Date(nowMs).toISOString());
    const endedCount = Math.max(1, Math.floor(nowMs / this.segmentMs) - this.firstPosition);
    const [, name, digits] = /^([\w-]+)\/(\d*)/.exec(path) ?? [];
    const track = this.packed.tracks.find((candidate) => candidate.name === name);
    if (!track) return this.manifest(path, endedCount);
    if (path === initSegmentPath(track.name)) return track.init;
    const position = Number(digits);
    const index = position - this.firstPosition;
    const kept = index >= Math.max(0, endedCount - 2 * WINDOW_SEGMENTS) && index < endedCount;
    if (!kept || path !== packagedPiecePath(track.name, position)) return undefined;
    let file = this.pieces.get(path);
    if (!file) {
      const samples = await (track.kind === 'audio' ? this.sound(track, index) : this.pictures(track, index));
      this.pieces.set(path, (file = this.sealer.file({ track, samples }, position)));
    }
    return file;
  }

  private manifest(path: string, endedCount: number): Bytes | undefined {
    const count = Math.min(endedCount, WINDOW_SEGMENTS);
    const text = writeManifests({
      sealing: this.sealer.sealing,
      tracks: this.packed.tracks,
      ratings: this.packed.ratings,
      listings: Array.from({ length: count }, (_, offset) => this.listing(endedCount - count + offset)),
      live: {
        publishedAtMs: (this.firstPosition + endedCount) * this.segmentMs,
        startedAtMs: this.firstPosition * this.segmentMs,
        windowMs: WINDOW_SEGMENTS * this.segmentMs,
        longestSegmentMs: this.segmentMs,
      },
    }).get(path);
    return text === undefined ? undefined : utf8(text);
  }

  private listing(index: number): Listing {
    const { segmentTicks } = this.packed;
    return {
      position: this.firstPosition + index,
      video: { start: index * segmentTicks, end: (index + 1) * segmentTicks },
      audio: { start: this.firstFrame(index) * AAC_FRAME_SAMPLES, end: this.firstFrame(index + 1) * AAC_FRAME_SAMPLES },
    };
  }

  private async pictures(track: Track, index: number): Promise<Sample[]> {
    const within = index % this.packed.segmentCount;
    return shiftSamples(await this.read(track, within), (index - within) * this.packed.segmentTicks);
  }

  /** A round is no whole number of AAC frames, so the frames lie on one grid and some rounds leave out the last. */
  private async sound(track: Track, index: number): Promise<Sample[]> {
    const within = index % this.packed.segmentCount;
    const neighbours = [within - 1, within, within + 1].filter((at) => at >= 0 && at < this.packed.segmentCount);
    const frames = (await Promise.all(neighbours.map((at) => this.read(track, at)))).flat();
    const { start, end } = this.listing(index).audio!;
    const shifted = shiftSamples(frames, this.firstFrame(index - within) * AAC_FRAME_SAMPLES);
    return shifted.filter(({ time }) => time >= start && time < end);
  }

  private firstFrame(index: number): number {
    const samplesPerSegment = (this.packed.segmentTicks * AUDIO_FORMAT.sampleRate) / VIDEO_TIMESCALE;
    return Math.ceil((index * samplesPerSegment) / AAC_FRAME_SAMPLES);
  }

  private async read(track: Track, within: number): Promise<Sample[]> {
    return readFragment(new Uint8Array(await readFile(join(this.folder, packagedPiecePath(track.name, within + 1)))));
  }
}
