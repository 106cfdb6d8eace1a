import type { Layer, LayeredManifest, Track } from '../format/layered-manifest.ts';
import { AUDIO_TRACK, layerTrackName } from '../format/layers.ts';
import type { Segment } from '../format/segments.ts';
import { usualProfiles } from '../format/weight-profiles.ts';
import type { Clock } from '../ports/ports.ts';
import { seededRandom } from './ports/seeded-random.ts';
import type { Setup } from './scenario/schema.ts';

const LIVE_AGE_SEGMENTS = 300;
const LEAST_WINDOW_SECONDS = 30;

/** A layer or a rendition. Renditions are like spatial layers that need no other. */
export type Quality = Pick<Layer, 'name' | 'spatial' | 'temporal' | 'bitsPerSecond' | 'rating'>;

/** A layer's own track, in a grid whose rates include the layers below. */
export function ownKbps(grid: readonly (readonly number[])[], spatial: number, temporal: number): number {
  const at = (s: number, t: number): number => grid[s]?.[t] ?? 0;
  return at(spatial, temporal) - at(spatial - 1, temporal) - at(spatial, temporal - 1) + at(spatial - 1, temporal - 1);
}

/** The lowest first and the top last. */
export function qualitiesOf({ layersKbps, renditionsKbps = [], ratings }: Setup['stream']): Quality[] {
  return (layersKbps ?? renditionsKbps.map((kbps) => [kbps])).flatMap((row, spatial) =>
    row.map((kbps, temporal) => ({
      name: layersKbps ? layerTrackName(spatial, temporal) : `${kbps}k`,
      spatial,
      temporal,
      bitsPerSecond: 1000 * kbps,
      rating: ratings?.[spatial]?.[temporal],
    })),
  );
}

/** Each track's own bits a second. */
export function trackRates(stream: Setup['stream']): Map<string, number> {
  const { layersKbps, audioKbps = 0 } = stream;
  return new Map(
    qualitiesOf(stream).map(({ name, spatial, temporal, bitsPerSecond }) => [
      name,
      layersKbps ? 1000 * ownKbps(layersKbps, spatial, temporal) : bitsPerSecond,
    ]),
  ).set(AUDIO_TRACK, 1000 * audioKbps);
}

/** The sizes of a scenario's pieces. All video of a segment is larger or smaller together, as a scene makes it. */
export function pieceSizes(stream: Setup['stream']): (track: string, position: number) => number {
  const { segmentSeconds, sizeSpread } = stream;
  const rates = trackRates(stream);
  return (track, position) => {
    const scene = track === AUDIO_TRACK ? 1 : 1 + sizeSpread * (2 * seededRandom(position)() - 1);
    return (scene * rates.get(track)! * segmentSeconds) / 8;
  };
}

/** What the origin lists at each moment. Positions count from 1. */
export class VirtualStream {
  readonly qualities: readonly Quality[];
  readonly isLive: boolean;
  /** Of a live stream, when the simulation starts. */
  readonly ageSeconds: number;
  /** Whole segments; infinite if live. */
  readonly durationSeconds: number;
  private readonly fixed: Omit<LayeredManifest, 'segments' | 'live'>;
  private listed: LayeredManifest | undefined;

  constructor(
    readonly setup: Setup['stream'],
    private readonly clock: Clock,
    readonly pieceUrl: (track: string, position: number) => string,
  ) {
    const { videoSeconds = Infinity, segmentSeconds, audioKbps, layersKbps } = setup;
    const qualities = (this.qualities = qualitiesOf(setup));
    this.ageSeconds = LIVE_AGE_SEGMENTS * segmentSeconds;
    this.isLive = videoSeconds === Infinity;
    this.durationSeconds = Math.ceil(videoSeconds / segmentSeconds) * segmentSeconds;
    const track = (name: string, bitsPerSecond: number, needs: string[] = [name]): Track => ({
      name,
      needs,
      bitsPerSecond,
      codecs: '',
      initUrl: '',
      pieceUrl: (position) => pieceUrl(name, position),
    });
    const layers = qualities.map((quality): Layer => {
      const { name, bitsPerSecond, spatial, temporal } = quality;
      const parts = qualities.filter((part) => part.spatial <= spatial && part.temporal <= temporal);
      return {
        ...quality,
        ...track(name, bitsPerSecond, layersKbps && parts.map((part) => part.name)),
        width: 320 * 2 ** spatial,
        height: 180 * 2 ** spatial,
        frameRate: 30 / 2 ** (qualities.at(-1)!.temporal - temporal),
      };
    });
    this.fixed = {
      sealing: undefined,
      layers,
      ratingMetric: undefined,
      profiles: usualProfiles(layers),
      audio: audioKbps ? track(AUDIO_TRACK, 1000 * audioKbps) : undefined,
      segmentSeconds,
      durationSeconds: this.durationSeconds,
    };
  }

  /** The moment that a live stream's camera is at. */
  edgeSeconds(): number {
    return this.ageSeconds + this.clock.nowMs() / 1000;
  }

  /** The same object until another segment comes out. For renditions, each "layer" stands alone. */
  manifest(): LayeredManifest {
    const { segmentSeconds, delaySeconds } = this.setup;
    const { isLive } = this;
    const newest = Math.floor((isLive ? this.edgeSeconds() : this.durationSeconds) / segmentSeconds + 1e-9);
    if (this.listed?.segments.at(-1)!.position === newest) return this.listed;
    const windowSeconds = Math.max(LEAST_WINDOW_SECONDS, 2 * delaySeconds);
    const length = isLive ? Math.ceil(windowSeconds / segmentSeconds) : newest;
    const segments = Array.from({ length }, (_, index): Segment => {
      const position = newest - length + 1 + index;
      return { position, startSeconds: (position - 1) * segmentSeconds, endSeconds: position * segmentSeconds };
    });
    const window = { startedAtMs: 0, windowSeconds, publishedAtMs: 1000 * newest * segmentSeconds, timeUrl: 'time' };
    return (this.listed = { ...this.fixed, segments, live: isLive ? window : undefined });
  }
}
