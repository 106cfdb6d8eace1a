export const PROFILE_NAMES = ['sharp', 'smooth', 'data-saver'] as const;

export type ProfileName = (typeof PROFILE_NAMES)[number];

/**
 * What each step up is worth to a viewer: `spatial[i]` is the step from spatial layer i to i + 1, be it to a larger
 * picture or to a quality layer. A layer weighs the sum of the steps that lead to it. A step may be negative.
 */
export interface Weights {
  readonly spatial: readonly number[];
  readonly temporal: readonly number[];
}

export type WeightProfiles = Readonly<Record<ProfileName, Weights>>;

interface Picture {
  readonly spatial: number;
  readonly temporal: number;
  readonly width: number;
  readonly height: number;
  readonly frameRate: number;
}

/** Below this, motion looks like a series of stills. */
const JERKY_FRAME_RATE = 20;
const SAVER_MAX_FRAME_RATE = 31;
const SAVER_MAX_SHORT_SIDE = 360;

/** `layers` is a full grid, by spatial layer and then by temporal. */
export function usualProfiles(layers: readonly Picture[]): WeightProfiles {
  const sizes = layers.filter(({ temporal }) => temporal === 0);
  const rates = layers.filter(({ spatial }) => spatial === 0);
  const steps = (row: Picture[], weigh: (to: Picture, from: Picture) => number): number[] =>
    row.slice(1).map((to, index) => weigh(to, row[index]!));
  const grows = (to: Picture, from: Picture): boolean => to.height > from.height;
  return {
    sharp: {
      spatial: steps(sizes, (to, from) => (grows(to, from) ? 8 : 5)),
      temporal: steps(rates, (_, from) => (from.frameRate < JERKY_FRAME_RATE ? 2 : 1)),
    },
    smooth: {
      spatial: steps(sizes, (to, from) => (grows(to, from) ? 2 : 1)),
      temporal: steps(rates, () => 8),
    },
    'data-saver': {
      spatial: steps(sizes, (to, from) =>
        grows(to, from) && Math.min(to.width, to.height) <= SAVER_MAX_SHORT_SIDE ? 2 : -8,
      ),
      temporal: steps(rates, (to) => (to.frameRate <= SAVER_MAX_FRAME_RATE ? 4 : -8)),
    },
  };
}
