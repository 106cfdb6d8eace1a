import { type Bytes, concatBytes } from '../protocol/bytes.ts';
import { MalformedError, WireReader } from '../protocol/wire.ts';
import { box, BOX_HEADER_BYTES, findBox, requireBox, words } from './boxes.ts';

/** One coded frame. Times are in its track's ticks. */
export interface Sample {
  readonly data: Bytes;
  /** Decode time. */
  readonly time: number;
  readonly duration: number;
  readonly key: boolean;
  /** Presentation time less decode time. H.264 only. */
  readonly reorder?: number;
  /** The length of the uncompressed header, without its padding. VP9 layers only. */
  readonly headerBits?: number;
}

export const TRACK_ID = 1;

const MAX_SAMPLES = 16_384;
const WORD = 2 ** 32;
const VERSION_1 = 0x1000000;
const BASE_IS_MOOF = 0x20000;
const TRUN = { dataOffset: 0x1, duration: 0x100, size: 0x200, flags: 0x400, reorder: 0x800 };
const KEY_SAMPLE = 0x2000000;
const DEPENDENT_SAMPLE = 0x1010000;
const HEADER_BITS_BOX = 'lchb';

/** A `moof` and an `mdat`. The samples follow each other without gaps; there may be none. */
export function writeFragment(position: number, samples: readonly Sample[]): Bytes {
  const time = samples[0]?.time ?? 0;
  const hasReorder = samples.some((sample) => sample.reorder);
  // The default in `tfhd` spares a word for each sample where all are alike.
  const hasFlags = samples.some((sample) => sample.key !== samples[0]?.key);
  const flagsOf = (sample?: Sample): number => (sample?.key ? KEY_SAMPLE : DEPENDENT_SAMPLE);
  const fields = TRUN.dataOffset | TRUN.duration | TRUN.size | (hasFlags ? TRUN.flags : 0);
  const rows = samples.flatMap((sample) => [
    sample.duration,
    sample.data.length,
    ...(hasFlags ? [flagsOf(sample)] : []),
    ...(hasReorder ? [sample.reorder ?? 0] : []),
  ]);
  const headerBits = samples.flatMap(({ headerBits: bits }) => (bits ? [bits >> 8, bits & 255] : []));
  const moof = (dataOffset: number): Bytes =>
    box(
      'moof',
      box('mfhd', words([0, position])),
      box(
        'traf',
        box('tfhd', words([BASE_IS_MOOF | 0x20, TRACK_ID, flagsOf(samples[0])])),
        box('tfdt', words([VERSION_1, Math.floor(time / WORD), time % WORD])),
        box('trun', words([fields | (hasReorder ? VERSION_1 | TRUN.reorder : 0), samples.length, dataOffset, ...rows])),
        ...(headerBits.length ? [box(HEADER_BITS_BOX, Uint8Array.from(headerBits))] : []),
      ),
    );
  return concatBytes([moof(moof(0).length + BOX_HEADER_BYTES), box('mdat', ...samples.map(({ data }) => data))]);
}

/** Reads what `writeFragment` wrote, with or without a seal box before it. Throws `MalformedError`. */
export function readFragment(piece: Bytes): Sample[] {
  const traf = requireBox(requireBox(piece, 'moof'), 'traf');
  const mdat = new WireReader(requireBox(piece, 'mdat'));
  const defaultFlags = new WireReader(requireBox(traf, 'tfhd').subarray(8)).u32();
  const tfdt = new WireReader(requireBox(traf, 'tfdt').subarray(4));
  const trun = new WireReader(requireBox(traf, 'trun'));
  const headerBitsBox = findBox(traf, HEADER_BITS_BOX);
  const headerBits = headerBitsBox && new WireReader(headerBitsBox);
  const fields = trun.u32();
  const count = trun.u32();
  if (count > MAX_SAMPLES) throw new MalformedError(`The piece has over ${MAX_SAMPLES} samples.`);
  trun.u32();
  let end = tfdt.u32() * WORD + tfdt.u32();
  return Array.from({ length: count }, () => {
    const time = end;
    const duration = trun.u32();
    end += duration;
    return {
      time,
      duration,
      data: mdat.bytes(trun.u32()),
      key: (fields & TRUN.flags ? trun.u32() : defaultFlags) === KEY_SAMPLE,
      reorder: fields & TRUN.reorder ? trun.u32() | 0 : 0,
      headerBits: headerBits && (headerBits.u8() << 8) | headerBits.u8(),
    };
  });
}

/** Gives each sample the time until the next one, and the last the time until `end`. */
export function stretchSamples(samples: readonly Omit<Sample, 'duration'>[], end: number): Sample[] {
  return samples.map((sample, index) => ({ ...sample, duration: (samples[index + 1]?.time ?? end) - sample.time }));
}

/** When the last sample ends, or 0 if there is none. */
export function endOf(samples: readonly Sample[]): number {
  const last = samples.at(-1);
  return last ? last.time + last.duration : 0;
}
