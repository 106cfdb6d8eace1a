import type { Readable } from 'node:stream';
import type { Ratings } from '../../format/layer-hints.ts';
import type { Ladder } from '../encode/ladder.ts';
import type { VideoSegment } from '../segment.ts';
import type { SourceOptions } from '../source.ts';
import { playableFile } from '../vp9/playable-file.ts';
import { RUN_PICTURES, type Runs } from './runs.ts';
import { type Metric, scoreRun } from './score-run.ts';

/** Compares runs of the source's pictures with the layers as they are encoded, and keeps only the totals. */
export class LayerRater {
  /** By the run's number. They wait only for as long as the encoders take over their segment. */
  private readonly sources = new Map<number, Buffer>();
  private readonly totals = new Map<string, number>();
  private scoredCount = 0;
  private segmentCount = 0;
  private due?: { readonly number: number; readonly offset: number; readonly segment: VideoSegment };

  /** `metrics` are tried in turn, until one works. */
  constructor(
    private readonly runs: Runs,
    private readonly ladder: Ladder,
    private metrics: readonly Metric[],
    private readonly options: Pick<SourceOptions, 'signal' | 'onNotice'>,
  ) {}

  /** Takes the runs' raw pictures. It never holds ffmpeg back, which would stop the segments that it waits for. */
  async read(raw: Readable): Promise<void> {
    const runBytes = RUN_PICTURES * this.runs.width * this.runs.height * 1.5;
    let [chunks, bytes, number] = [[] as Buffer[], 0, 0];
    for await (const chunk of raw as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      for (bytes += chunk.length; bytes >= runBytes; bytes -= runBytes) {
        const joined = Buffer.concat(chunks);
        if (this.metrics.length) this.sources.set(number++, joined.subarray(0, runBytes));
        chunks = [joined.subarray(runBytes)];
      }
    }
  }

  /** Takes every segment, in order. */
  async add(segment: VideoSegment): Promise<void> {
    const { first, period } = this.runs;
    const start = this.ladder.segmentFrames * this.segmentCount++;
    const number = Math.max(0, Math.ceil((start - first) / period));
    const offset = first + number * period - start;
    const layers = segment.video.filter(({ track }) => track.place?.spatial === 0);
    const pictures = layers.reduce((count, { samples }) => count + samples.length, 0);
    if (offset + RUN_PICTURES <= pictures) this.due = { number, offset, segment };
    await this.scoreDue();
  }

  /** Call it after `read` has ended. Undefined if nothing could be compared. */
  async finish(): Promise<Ratings | undefined> {
    await this.scoreDue();
    const [metric] = this.metrics;
    if (!metric || !this.scoredCount) return undefined;
    return { metric, byLayer: new Map([...this.totals].map(([name, total]) => [name, total / this.scoredCount])) };
  }

  private async scoreDue(): Promise<void> {
    const source = this.due && this.sources.get(this.due.number);
    if (!this.due || !source) return;
    const { number, offset, segment } = this.due;
    for (const passed of this.sources.keys()) if (passed <= number) this.sources.delete(passed);
    const { layers, temporalLayers } = this.ladder;
    for (const metric of this.metrics) {
      try {
        const files = layers.map((_, spatial) => playableFile([segment], spatial));
        const run = { ...this.runs, source, files, offset, temporalLayers };
        for (const [name, score] of await scoreRun(run, metric, this.options.signal)) {
          this.totals.set(name, (this.totals.get(name) ?? 0) + score);
        }
        this.scoredCount++;
        return;
      } catch (error) {
        this.options.signal.throwIfAborted();
        this.giveUpMetric(error as Error);
      }
    }
  }

  private giveUpMetric({ message }: Error): void {
    this.metrics = this.metrics.slice(1);
    this.totals.clear();
    this.scoredCount = 0;
    if (this.metrics.length) return;
    this.options.onNotice(`The layers could not be rated: ${message}. The stream plays without ratings.`);
  }
}
