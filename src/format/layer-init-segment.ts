import { type Bytes, concatBytes, utf8 } from '../protocol/bytes.ts';
import { box, words } from './boxes.ts';
import { TRACK_ID } from './fragment.ts';
import { VIDEO_TIMESCALE } from './layers.ts';

/** As the layer's `Representation` gives them. */
export interface LayerPicture {
  readonly width: number;
  readonly height: number;
  /** Such as `vp09.00.30.08`. */
  readonly codecs: string;
}

/** 1 in 16.16 fixed point. */
const ONE = 0x10000;
const IDENTITY = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000];
const BT709 = 1;
const EIGHT_BIT_420_LIMITED = 0x80;
const UNDETERMINED_LANGUAGE = 0x55c40000;

/** The init segment for what `assembleSegment` gives, where this is the top layer. */
export function layerInitSegment(picture: LayerPicture): Bytes {
  const { width, height } = picture;
  const sampleTable = box(
    'stbl',
    box('stsd', words([0, 1]), sampleEntry(picture)),
    ...['stts', 'stsc', 'stco'].map((type) => box(type, words([0, 0]))),
    box('stsz', words([0, 0, 0])),
  );
  const dataInSameFile = box('dinf', box('dref', words([0, 1]), box('url ', words([1]))));
  const media = box(
    'mdia',
    box('mdhd', words([0, 0, 0, VIDEO_TIMESCALE, 0, UNDETERMINED_LANGUAGE])),
    box('hdlr', words([0, 0]), utf8('vide'), new Uint8Array(13)),
    box('minf', box('vmhd', words([1, 0, 0])), dataInSameFile, sampleTable),
  );
  const trackHeader = box('tkhd', words([3, 0, 0, TRACK_ID, 0, 0, 0, 0, 0, 0, ...IDENTITY, width * ONE, height * ONE]));
  return concatBytes([
    box('ftyp', utf8('iso6'), words([0]), utf8('iso6cmfc')),
    box(
      'moov',
      box('mvhd', words([0, 0, 0, VIDEO_TIMESCALE, 0, ONE, 1 << 24, 0, 0, ...IDENTITY, 0, 0, 0, 0, 0, 0, 2])),
      box('trak', trackHeader, media),
      box('mvex', box('trex', words([0, TRACK_ID, 1, 0, 0, 0]))),
    ),
  ]);
}

function sampleEntry({ width, height, codecs }: LayerPicture): Bytes {
  const level = Number(codecs.split('.')[2]);
  const dotsPerInch = 72 * ONE;
  return box(
    'vp09',
    words([0, 1, 0, 0, 0, 0, width * ONE + height, dotsPerInch, dotsPerInch, 0]),
    // One frame for each sample, no compressor name, 24 bits deep, no colour table.
    Uint8Array.of(0, 1, ...new Uint8Array(32), 0, 24, 255, 255),
    box('vpcC', Uint8Array.of(1, 0, 0, 0, 0, level, EIGHT_BIT_420_LIMITED, BT709, BT709, BT709, 0, 0)),
  );
}
