import { SENDER_RULES, type SenderRule } from '../../adaptation/sender-selection.ts';
import { PROFILE_NAMES, type ProfileName } from '../../format/weight-profiles.ts';
import { checkOneOf, checkType } from './check-option.ts';
import { PlayerError } from './player-error.ts';

export const LAYER_POLICY_NAMES = [
  'look-ahead',
  'look-ahead-periodic',
  'look-ahead-off',
  'best-rated',
  'highest-bit-rate',
  'layer-picking',
  'buffer-thresholds',
] as const;
export const RENDITION_POLICY_NAMES = ['overlay', 'overlay-modified'] as const;

/** The options that take one of a few names. The first name is the default. */
export const ADAPTATION_CHOICES = {
  policy: ['auto', ...LAYER_POLICY_NAMES, ...RENDITION_POLICY_NAMES],
  profile: ['auto', ...PROFILE_NAMES],
  goal: ['quality', 'savings'],
  senders: SENDER_RULES,
} as const;

/** The buffer holds no more than about this many segments. */
export const MAX_PIECES_TO_SWITCH_UP = 8;

/** How quality is chosen. All of it can be changed while playing. */
export interface AdaptationOptions {
  /** The name of one of `player.qualities()`, to hold it whatever the link does. `auto` unless given. */
  readonly quality?: string;
  /** The algorithm. One that is made for another kind of stream counts as `auto`, the default. */
  readonly policy?: (typeof ADAPTATION_CHOICES.policy)[number];
  /** Layered streams: what the viewer values most. `auto` unless given. */
  readonly profile?: 'auto' | ProfileName;
  /** Whether the origin fills in whatever peers cannot (`quality`, the default), or only the base or a low rendition. */
  readonly goal?: (typeof ADAPTATION_CHOICES.goal)[number];
  /** Which neighbours are asked for a piece. `soonest` unless given. */
  readonly senders?: SenderRule;
  /** Layered streams: how many segments in a row must have a higher layer in hand before it is shown. 1 unless given. */
  readonly piecesToSwitchUp?: number;
  /** Layered streams on demand: fetch the layers that were left out once playback has ended. False unless given. */
  readonly finishLayers?: boolean;
}

export type Adaptation = Required<AdaptationOptions>;

export const DEFAULT_ADAPTATION: Adaptation = {
  quality: 'auto',
  policy: 'auto',
  profile: 'auto',
  goal: 'quality',
  senders: 'soonest',
  piecesToSwitchUp: 1,
  finishLayers: false,
};

export const ADAPTATION_KEYS = Object.keys(DEFAULT_ADAPTATION) as (keyof Adaptation)[];

/** Takes its options from among any others, and gives the rest their defaults. Throws `PlayerError`. */
export function readAdaptation(options: AdaptationOptions): Adaptation {
  for (const [key, names] of Object.entries(ADAPTATION_CHOICES)) {
    checkOneOf(key, options[key as keyof Adaptation], names);
  }
  checkType('quality', options.quality, ['string'], '"auto" or "s1t2"');
  checkType('finishLayers', options.finishLayers, ['boolean'], 'true');
  const { piecesToSwitchUp: pieces = 1 } = options;
  if (!Number.isInteger(pieces) || pieces < 1 || pieces > MAX_PIECES_TO_SWITCH_UP) {
    const message = `The option piecesToSwitchUp must be a whole number from 1 to ${MAX_PIECES_TO_SWITCH_UP}, such as 3.`;
    throw new PlayerError('bad-option', message);
  }
  return Object.fromEntries(ADAPTATION_KEYS.map((key) => [key, options[key] ?? DEFAULT_ADAPTATION[key]])) as Adaptation;
}

/** An option that `changes` leaves out stays, and one that it sets to undefined gets its default. */
export function changeAdaptation(before: Adaptation, changes: AdaptationOptions): Adaptation {
  const isObject = typeof changes === 'object' && changes !== null;
  if (!isObject) throw new PlayerError('bad-option', 'setAdaptation takes an object, such as { profile: "smooth" }.');
  const unknown = Object.keys(changes).find((key) => !Object.hasOwn(DEFAULT_ADAPTATION, key));
  if (unknown)
    throw new PlayerError(
      'bad-option',
      `setAdaptation cannot change "${unknown}". It takes: ${ADAPTATION_KEYS.join(', ')}.`,
    );
  return readAdaptation({ ...before, ...changes });
}
