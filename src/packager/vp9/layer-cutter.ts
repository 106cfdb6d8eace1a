import { type Sample, stretchSamples } from '../../format/fragment.ts';
import { layerInitSegment } from '../../format/layer-init-segment.ts';
import { layerTrackName, VIDEO_TIMESCALE } from '../../format/layers.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { fraction, type Ladder, temporalId, temporalShares } from '../encode/ladder.ts';
import type { Size, VideoSegment, VideoTrack } from '../segment.ts';
import { uncompressedHeaderBits } from './frame-header.ts';

/** VP9's levels, each with its limits: pixels a second, pixels a picture. */
const LEVELS = [
  [10, 829_440, 36_864],
  [11, 2_764_800, 73_728],
  [20, 4_608_000, 122_880],
  [21, 9_216_000, 245_760],
  [30, 20_736_000, 552_960],
  [31, 36_864_000, 983_040],
  [40, 83_558_400, 2_228_224],
  [41, 160_432_128, 2_228_224],
  [50, 311_951_360, 8_912_896],
  [51, 588_251_136, 8_912_896],
  [52, 1_176_502_272, 8_912_896],
] as const;
const TOP_LEVEL = 62;

/** Deals the encoder's frames out to one track for each layer, a segment at a time. */
export class LayerCutter {
  private readonly tracks: VideoTrack[][];
  private pictures: Bytes[][] = [];
  private firstIndex = 0;

  constructor(
    private readonly ladder: Ladder,
    private readonly onSegment: (segment: VideoSegment) => void,
  ) {
    this.tracks = ladder.layers.map((_, spatial) => layerTracks(ladder, spatial));
  }

  /** Takes one picture's frames, lowest layer first. */
  push(frames: Bytes[]): void {
    if (this.pictures.push(frames) === this.ladder.segmentFrames) this.flush();
  }

  flush(): void {
    if (!this.pictures.length) return;
    const [start, end] = [this.timeOf(0), this.timeOf(this.pictures.length)];
    const video = this.tracks.flatMap((row, spatial) =>
      row.map((track, temporal) => ({ track, samples: stretchSamples(this.framesOf(spatial, temporal), end) })),
    );
    this.firstIndex += this.pictures.length;
    this.pictures = [];
    this.onSegment({ start, end, video });
  }

  private framesOf(spatial: number, temporal: number): Omit<Sample, 'duration'>[] {
    return this.pictures.flatMap((frames, index) => {
      if (temporalId(index, this.ladder.temporalLayers) !== temporal) return [];
      const data = frames[spatial]!;
      const headerBits = uncompressedHeaderBits(data, this.ladder.layers[spatial]!.width);
      return [{ data, headerBits, time: this.timeOf(index), key: index === 0 }];
    });
  }

  private timeOf(index: number): number {
    const { numerator, denominator } = this.ladder.frameRate;
    return Math.round((this.firstIndex + index) * ((VIDEO_TIMESCALE * denominator) / numerator));
  }
}

function layerTracks({ layers, temporalLayers, frameRate }: Ladder, spatial: number): VideoTrack[] {
  const { width, height, bitsPerSecond } = layers[spatial]!;
  const addedBitsPerSecond = bitsPerSecond - (layers[spatial - 1]?.bitsPerSecond ?? 0);
  const level = levelOf(layers.slice(0, spatial + 1), frameRate.numerator / frameRate.denominator);
  const picture = { width, height, codecs: `vp09.00.${level}.08` };
  return temporalShares(temporalLayers).map((share, temporal, shares) => ({
    ...picture,
    kind: 'layer',
    name: layerTrackName(spatial, temporal),
    place: { spatial, temporal },
    init: layerInitSegment(picture),
    bitsPerSecond: Math.round(addedBitsPerSecond * (share - (shares[temporal - 1] ?? 0))),
    frameRate: fraction(frameRate.numerator, frameRate.denominator * 2 ** (temporalLayers - 1 - temporal)),
    dependsOn: layers
      .slice(0, spatial + 1)
      .flatMap((_, s) => shares.slice(0, temporal + 1).map((__, t) => layerTrackName(s, t)))
      .slice(0, -1),
  }));
}

/** The lower layers are decoded too, so they count towards the rate. */
function levelOf(decoded: readonly Size[], framesPerSecond: number): number {
  const pixels = decoded.map(({ width, height }) => width * height);
  const rate = pixels.reduce((total, count) => total + count) * framesPerSecond;
  return LEVELS.find(([, maxRate, maxPixels]) => rate <= maxRate && pixels.at(-1)! <= maxPixels)?.[0] ?? TOP_LEVEL;
}
