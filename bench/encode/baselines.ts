import type { Ladder } from '../../src/packager/encode/ladder.ts';
import type { Clip } from './clips.ts';
import { type Encoded, encodeLayers, encodeStock } from './encoders.ts';

/** One picture size, at about the rate of all the ladder's layers. `doublings` is how far that is above the default. */
export interface Baseline {
  readonly name: string;
  /** It is what a live channel would use in place of layers. */
  readonly live?: boolean;
  encode(clip: Clip, ladder: Ladder, speed: number, doublings: number): Encoded | Promise<Encoded>;
}

const LOOK_AHEAD = '-lag-in-frames 25 -auto-alt-ref 1';
const USUAL_CRF = 36;
const CRF_PER_DOUBLING = 11;

const rateOf = ({ layers }: Ladder): number => layers.at(-1)!.bitsPerSecond;

export const BASELINES: readonly Baseline[] = [
  {
    name: 'libvpx, CBR',
    live: true,
    encode(clip, ladder, speed) {
      const rate = rateOf(ladder);
      const buffer = `-bufsize ${4 * rate} -rc_init_occupancy ${2 * rate}`;
      return encodeStock(
        clip,
        ladder,
        speed,
        `-b:v ${rate} -minrate ${rate} -maxrate ${rate} ${buffer} -lag-in-frames 0`,
      );
    },
  },
  {
    name: 'libvpx, VBR, look-ahead',
    encode: (clip, ladder, speed) => encodeStock(clip, ladder, speed, `-b:v ${rateOf(ladder)} ${LOOK_AHEAD}`),
  },
  {
    name: 'libvpx, CRF, look-ahead',
    encode: (clip, ladder, speed, doublings) =>
      encodeStock(clip, ladder, speed, `-b:v 0 -crf ${USUAL_CRF - CRF_PER_DOUBLING * doublings} ${LOOK_AHEAD}`),
  },
  {
    name: 'Layercast, one size',
    encode: (clip, ladder, speed) => encodeLayers(clip, { ...ladder, layers: ladder.layers.slice(-1) }, speed),
  },
];
