import { reduceByLimits } from '../../../adaptation/initial-adaptation.ts';
import { DEFAULT_POLICIES, LAYER_POLICIES, type LayerPolicy } from '../../../adaptation/layer-policies.ts';
import { byBitRate, byRating, byWeight, rankLayers, type Worth } from '../../../adaptation/ranking.ts';
import type { Layer, LayeredManifest } from '../../../format/layered-manifest.ts';
import type { Adaptation } from '../../player/adaptation-options.ts';
import type { Device, Size } from '../ports.ts';

/** A smaller screen still gains from a picture this wide, which has more bits for the same scene. */
const LEAST_SCREEN_PIXELS = 1280;

/** What the options and the device come to, for one stream. */
export interface Preference {
  readonly policy: LayerPolicy;
  readonly worth: Worth;
  /** Those within the viewer's limits, worst first. */
  readonly layers: readonly Layer[];
  /** The viewer's own choice, which knows no limits. */
  readonly manual: Layer | undefined;
}

export function preferenceOf(
  { layers, profiles }: LayeredManifest,
  adaptation: Adaptation,
  device: Device,
): Preference {
  const named: Partial<Record<string, LayerPolicy>> = LAYER_POLICIES;
  const policy = named[adaptation.policy] ?? DEFAULT_POLICIES[adaptation.goal];
  const usual = device.savesData() ? 'data-saver' : policy.ranking === 'weight' ? 'smooth' : undefined;
  const profile = adaptation.profile === 'auto' ? usual : adaptation.profile;
  const weights = profile && profiles[profile];
  const worth = policy.ranking === 'bit-rate' ? byBitRate : weights ? byWeight(weights) : byRating(layers);
  const box = ((policy.fitsPlayer || profile === 'data-saver') && device.playerSize()) || fullScreen(device);
  const usable = reduceByLimits(layers, { box, weights, canDecode: (layer) => device.canDecode(layer) });
  const manual = layers.find(({ name }) => name === adaptation.quality);
  return { policy, worth, layers: rankLayers(usable, worth), manual };
}

/** The screen may be turned, so its longer side serves either way. */
function fullScreen(device: Device): Size {
  const { width, height } = device.screenSize();
  const side = Math.max(width, height, LEAST_SCREEN_PIXELS);
  return { width: side, height: side };
}
