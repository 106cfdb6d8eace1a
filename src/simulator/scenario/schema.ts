import { z } from 'zod';
import { CODING_MODES } from '../../mesh/coding/coder.ts';
import { ADAPTATION_CHOICES, MAX_PIECES_TO_SWITCH_UP } from '../../playback/player/adaptation-options.ts';
import { MAX_SECONDS, MAX_SEED, MAX_SEEDS, MAX_VIEWERS } from './limits.ts';

const SCENARIO_VERSION = 1;

const name = z.string().min(1).max(80);
const share = z.number().min(0).max(1);
const weight = z.number().positive();
const seconds = z.number().min(0).max(MAX_SECONDS);
const milliseconds = z.number().min(0).max(10_000);
const linkKbps = z.number().min(1).max(1e9);
const mediaKbps = z.number().min(1).max(50_000);
const spreadKbps = z.union([linkKbps, z.tuple([linkKbps, linkKbps])], {
  error: 'expected kbit/s, as a number or as [lowest, highest]',
});
const grid = <T extends z.ZodType>(cell: T): z.ZodArray<z.ZodArray<T>> =>
  z.array(z.array(cell).min(1).max(4)).min(1).max(5);

const stream = z.strictObject({
  renditionsKbps: z.array(mediaKbps).min(1).max(8).optional(),
  layersKbps: grid(mediaKbps).optional(),
  ratings: grid(share).optional(),
  audioKbps: mediaKbps.optional(),
  segmentSeconds: z.number().min(0.5).max(10).default(2),
  sizeSpread: z.number().min(0).max(0.9).default(0.15),
  delaySeconds: z.number().min(1).max(60).default(6),
  videoSeconds: seconds.min(1).optional(),
  notarized: z.boolean().default(false),
});

const player = z.strictObject({
  policy: z.enum(ADAPTATION_CHOICES.policy).default('auto'),
  goal: z.enum(ADAPTATION_CHOICES.goal).default('quality'),
  profile: z.enum(ADAPTATION_CHOICES.profile).default('auto'),
  senders: z.enum(ADAPTATION_CHOICES.senders).default('soonest'),
  quality: name.default('auto'),
  piecesToSwitchUp: z.int().min(1).max(MAX_PIECES_TO_SWITCH_UP).default(1),
  coding: z.enum(CODING_MODES).default('auto'),
  sharing: z.boolean().default(true),
  bufferReuse: z.boolean().default(true),
  bufferSeconds: z.number().min(1).max(120).optional(),
  skips: z.boolean().optional(),
  knowsLink: z.boolean().optional(),
});

const network = z.strictObject({
  latencyMs: milliseconds.default(40),
  jitterMs: milliseconds.default(5),
  lossPercent: z.number().min(0).max(50).default(0),
  connectMs: milliseconds.default(300),
  linkFailureShare: share.default(0),
  trustedMesh: z.boolean().default(false),
});

const origin = z.strictObject({
  kbps: linkKbps.optional(),
  kbpsPerViewer: linkKbps.optional(),
  latencyMs: milliseconds.default(20),
  answerMs: milliseconds.default(0),
});

const viewerClass = z.strictObject({
  name,
  share: weight.default(1),
  upKbps: spreadKbps,
  downKbps: spreadKbps,
  latencyMs: milliseconds.default(0),
  joinsAtSeconds: seconds.optional(),
  behaviour: z.enum(['honest', 'free-rider', 'liar']).default('honest'),
  best: name.optional(),
});

const wave = z.strictObject({
  share: weight.default(1),
  atSeconds: seconds.default(0),
  overSeconds: seconds.default(20),
  pattern: z.enum(['random', 'even', 'exponential']).default('random'),
});

const stay = z.strictObject({
  meanSeconds: seconds.min(1).optional(),
  shape: z.number().min(0.5).max(10).default(1),
  replaced: z.boolean().default(true),
  abruptShare: share.default(0.5),
  lingerShare: share.default(0),
  lingerSeconds: seconds.default(0),
});

const timing = { atSeconds: seconds, everySeconds: seconds.min(1).optional() };
const some = { ...timing, share: share.default(1), class: name.optional() };
const event = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('leave'), ...some }),
  z.strictObject({ type: z.literal('replace-oldest'), ...timing }),
  z.strictObject({ type: z.literal('links'), ...some, upKbps: linkKbps.optional(), downKbps: linkKbps.optional() }),
  z.strictObject({ type: z.literal('origin'), ...timing, kbps: linkKbps }),
]);

/** What one run is made of. A variant may change any of it. */
export const setupSchema = z.strictObject({
  viewers: z.int().min(1).max(MAX_VIEWERS),
  seconds: seconds.min(1),
  warmUpSeconds: seconds.default(0),
  countedSegments: z.int().min(1).optional(),
  stream,
  player: player.prefault({}),
  network: network.prefault({}),
  origin: origin.prefault({}),
  classes: z.array(viewerClass).min(1).max(20),
  arrivals: z.array(wave).min(1).prefault([{}]),
  stay: stay.prefault({}),
  events: z.array(event).default([]),
});

/** Runs every variant with each capacity of the origin's servers, to find the least at which `figure` `reaches` a value. */
const sweep = z.strictObject({
  servers: z.int().min(1).max(1000).default(1),
  serverMbps: z.array(z.number().min(0.001).max(1e6)).min(2).max(20),
  figure: z.enum(['relativeLevel', 'relativeBitRate', 'atBestShare', 'rating']).default('relativeLevel'),
  reaches: share.positive(),
});

/** The rest of a scenario file. */
export const headSchema = z.object({
  version: z.literal(SCENARIO_VERSION, {
    error: `expected ${SCENARIO_VERSION}, the only version that this Layercast reads`,
  }),
  description: z.string().default(''),
  label: name.default('main'),
  seeds: z.array(z.int().min(0).max(MAX_SEED)).min(1).max(MAX_SEEDS).default([1]),
  variants: z.record(name, z.record(z.string(), z.unknown())).default({}),
  sweep: sweep.optional(),
});

export type Setup = z.output<typeof setupSchema>;
export type Sweep = z.output<typeof sweep>;
export type ViewerClass = Setup['classes'][number];
export type ScenarioFile = z.input<typeof headSchema> & z.input<typeof setupSchema>;

export interface Variant {
  readonly label: string;
  readonly setup: Setup;
  /** In a sweep: the label of the variant in the file, and each server's capacity. */
  readonly point?: { readonly of: string; readonly serverMbps: number };
}

export interface Scenario {
  readonly name: string;
  readonly description: string;
  readonly seeds: readonly number[];
  readonly sweep?: Sweep;
  /** The scenario itself, and then its baselines. */
  readonly variants: readonly Variant[];
}
