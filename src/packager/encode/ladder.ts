import { availableParallelism } from 'node:os';
import { type Fraction, type Size, TARGET_SEGMENT_MS } from '../segment.ts';

/** VP9 has eight reference slots, and each spatial layer needs two. */
export const MAX_SPATIAL_LAYERS = 4;

const MIN_SHORT_SIDE = 90;
const MIN_SIDE = 16;
const MAX_UPSCALE = 16;
const BITS_PER_SECOND_AT_720P30 = 2_000_000;
/**
 * How a rate grows with the pixels. A larger layer gains little from the smaller ones but carries all their bits, so they
 * get less than they would as streams of their own.
 */
const PIXEL_EXPONENTS = { alone: 0.75, belowTop: 0.9 };
/** What a layer gets of the rate of the quality layer above it. */
const BELOW_QUALITY_LAYER = 0.6;
const MIN_ADDED_BITS_PER_SECOND = 10_000;
const PIXELS_PER_THREAD = 640 * 360;
const MAX_THREADS = 8;
const DEFAULT_AUDIO_KBPS = 128;
/** The temporal ids of successive pictures, for one, two and three temporal layers. */
const TEMPORAL_PATTERNS = [[0], [0, 1], [0, 2, 1, 2]];

export interface RungRequest {
  readonly height: number;
  readonly kbps?: number;
}

/** What the user may ask for. */
export interface LadderOptions {
  readonly height?: number;
  readonly layers?: readonly RungRequest[];
  readonly qualityLayer?: boolean;
  readonly temporalLayers?: number;
  readonly h264?: readonly RungRequest[];
  readonly audioKbps?: number;
}

export interface Rung extends Size {
  /** Of the top layer's size. */
  readonly scale: Fraction;
  /** For a layer, with all the layers below it. */
  readonly bitsPerSecond: number;
}

interface Wish {
  readonly scale: Fraction;
  readonly kbps?: number;
}

/** Everything that is encoded. Rungs go from small to large. */
export interface Ladder {
  readonly layers: readonly Rung[];
  readonly temporalLayers: number;
  readonly h264: readonly Rung[];
  readonly frameRate: Fraction;
  readonly segmentFrames: number;
  readonly audioBitsPerSecond: number;
}

export function fraction(numerator: number, denominator: number): Fraction {
  let [divisor, rest] = [numerator, denominator];
  while (rest) [divisor, rest] = [rest, divisor % rest];
  return { numerator: numerator / divisor, denominator: denominator / divisor };
}

/** On small pictures, threads cost more in waiting for each other than they bring. */
export function threadsFor({ width, height }: Size): number {
  return Math.min(availableParallelism(), MAX_THREADS, Math.ceil((width * height) / PIXELS_PER_THREAD));
}

export function temporalId(pictureIndex: number, temporalLayers: number): number {
  const pattern = TEMPORAL_PATTERNS[temporalLayers - 1]!;
  return pattern[pictureIndex % pattern.length]!;
}

/** The share of a spatial layer's bits that each temporal layer usually takes, with those below it. */
export function temporalShares(temporalLayers: number): number[] {
  return [[1], [0.8, 1], [0.68, 0.82, 1]][temporalLayers - 1]!;
}

/** `source` is the size as displayed. Without a height in `options`, the short side is at most `maxShortSide`. */
export function planLadder(
  source: Size,
  framesPerSecond: number,
  options: LadderOptions,
  maxShortSide: number,
): Ladder {
  const top = topSize(source, options, maxShortSide);
  const rungs = (wishes: readonly Wish[], exponent: number): Rung[] =>
    wishes.map(({ scale, kbps }) => {
      const size = { width: scaledSide(top.width, scale), height: scaledSide(top.height, scale) };
      const bitsPerSecond = kbps ? kbps * 1000 : usualBitsPerSecond(size, top, exponent, framesPerSecond);
      return { ...size, scale, bitsPerSecond };
    });
  // A ladder that is taller than the source shrinks as a whole.
  const requested = (requests: readonly RungRequest[], topHeight: number): Wish[] =>
    requests.map(({ height, kbps }) => ({
      scale: fraction(height, Math.max(topHeight, requests.at(-1)!.height)),
      kbps,
    }));
  const halvings = [4, 2, 1].filter((by) => by === 1 || Math.min(top.width, top.height) / by >= MIN_SHORT_SIDE);
  const sizes = options.layers ? requested(options.layers, 0) : halvings.map((by) => ({ scale: fraction(1, by) }));
  const layers = withQualityRates(
    rungs(options.qualityLayer ? [...sizes, sizes.at(-1)!] : sizes, PIXEL_EXPONENTS.belowTop),
  );
  const h264 = rungs(options.h264 ? requested(options.h264, top.height) : sizes, PIXEL_EXPONENTS.alone).filter(
    ({ height }, index, all) => height !== all[index + 1]?.height,
  );
  checkLayers(layers);
  const segmentFrames = 4 * Math.max(1, Math.round((framesPerSecond * TARGET_SEGMENT_MS) / 4000 - 0.01));
  // Whole milliseconds make a segment a whole number of ticks in every track.
  const segmentMs = Math.round((segmentFrames * 1000) / framesPerSecond);
  return {
    layers,
    h264,
    segmentFrames,
    frameRate: fraction(segmentFrames * 1000, segmentMs),
    temporalLayers: options.temporalLayers ?? 3,
    audioBitsPerSecond: (options.audioKbps ?? DEFAULT_AUDIO_KBPS) * 1000,
  };
}

function topSize({ width, height }: Size, options: LadderOptions, maxShortSide: number): Size {
  const askedHeight = options.layers?.at(-1)?.height ?? options.height;
  const fitting = Math.min(maxShortSide / Math.min(width, height), (maxShortSide * 16) / 9 / Math.max(width, height));
  const scale = Math.min(1, askedHeight ? askedHeight / height : fitting);
  const even = (side: number): number => Math.max(MIN_SIDE, 2 * Math.round((side * scale) / 2 - 0.01));
  return { width: even(width), height: even(height) };
}

/** As libvpx works it out. */
function scaledSide(side: number, { numerator, denominator }: Fraction): number {
  const scaled = Math.floor((side * numerator) / denominator);
  return scaled + (scaled % 2);
}

function usualBitsPerSecond({ width, height }: Size, top: Size, exponent: number, framesPerSecond: number): number {
  const topPixels = top.width * top.height;
  const ofTop = (topPixels / (1280 * 720)) ** PIXEL_EXPONENTS.alone * (framesPerSecond / 30) ** 0.6;
  const relative = ofTop * ((width * height) / topPixels) ** exponent;
  return Math.max(4 * MIN_ADDED_BITS_PER_SECOND, 1000 * Math.round((BITS_PER_SECOND_AT_720P30 * relative) / 1000));
}

/** Of layers with the same size and rate, the lower ones give way. */
function withQualityRates(layers: readonly Rung[]): Rung[] {
  return layers.map((layer, index) => {
    const twins = layers.slice(index + 1).filter(({ bitsPerSecond }) => bitsPerSecond === layer.bitsPerSecond);
    return { ...layer, bitsPerSecond: Math.round(layer.bitsPerSecond * BELOW_QUALITY_LAYER ** twins.length) };
  });
}

function checkLayers(layers: readonly Rung[]): void {
  if (layers.length > MAX_SPATIAL_LAYERS) {
    throw new Error(`VP9 allows ${MAX_SPATIAL_LAYERS} layers, quality layers included. Give --layers fewer.`);
  }
  layers.forEach(({ width, height, bitsPerSecond }, index) => {
    const below = layers[index - 1];
    if (Math.min(width, height) < MIN_SIDE || height > (below?.height ?? height) * MAX_UPSCALE) {
      throw new Error(`The lowest layer is too small beside one of ${width}×${height}. Give --layers larger heights.`);
    }
    if (below && bitsPerSecond - below.bitsPerSecond < MIN_ADDED_BITS_PER_SECOND / 2) {
      throw new Error(
        `A layer's rate includes those below it, but ${height} has ${bitsPerSecond / 1000} kbit/s over ${below.bitsPerSecond / 1000}. Give --layers rising rates.`,
      );
    }
  });
}
