import muxjs from 'mux.js';
import { TRACK_ID } from '../../format/fragment.ts';
import { AUDIO_TRACK } from '../../format/layers.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import type { AudioTrack } from '../segment.ts';

export const AAC_FRAME_SAMPLES = 1024;

/** The syntax elements of each channel configuration: 0 is one channel, 1 a pair, 3 low-frequency effects. */
const ELEMENTS = [[0], [1], [0, 1], [0, 1, 0], [0, 1, 1], [0, 1, 1, 3], [0, 1, 1, 1, 3]];
const PAIR = 1;
const END = '111';
/** A gain, a long window with no bands, and no tools. */
const EMPTY_CHANNEL = '01100100' + '0'.repeat(14);

export interface AacFormat {
  readonly objectType: number;
  readonly sampleRate: number;
  readonly frequencyIndex: number;
  readonly channels: number;
}

export function aacTrack({ objectType, sampleRate, frequencyIndex, channels }: AacFormat): AudioTrack {
  const init = muxjs.mp4.generator.initSegment([
    {
      id: TRACK_ID,
      type: 'audio',
      audioobjecttype: objectType,
      samplerate: sampleRate,
      samplingfrequencyindex: frequencyIndex,
      channelcount: channels,
      samplesize: 16,
    },
  ]);
  return { kind: 'audio', name: AUDIO_TRACK, codecs: `mp4a.40.${objectType}`, init, sampleRate, channels };
}

/** A raw AAC frame with no spectrum in any channel (ISO/IEC 14496-3, 4.4.2). */
export function silentAacFrame(channels: number): Bytes {
  const elements = ELEMENTS[channels - 1]!.map((element, index, all) => {
    const instance = all.slice(0, index).filter((earlier) => earlier === element).length;
    const head = ((element << 4) | instance).toString(2).padStart(7, '0');
    return head + (element === PAIR ? `0${EMPTY_CHANNEL}${EMPTY_CHANNEL}` : EMPTY_CHANNEL);
  });
  const bytes = (elements.join('') + END).match(/.{1,8}/g)!;
  return Uint8Array.from(bytes, (bits) => parseInt(bits.padEnd(8, '0'), 2));
}
