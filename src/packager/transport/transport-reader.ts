import muxjs, { type AdtsFrame, type Nal, type Pes, type TransportPacket } from 'mux.js';
import type { Bytes } from '../../protocol/bytes.ts';
import { InputError } from '../ffmpeg-process.ts';
import type { AacFormat } from './aac.ts';
import { StreamClock } from './stream-clock.ts';

const MAX_BYTES_BEFORE_PROGRAM = 4 * 1024 * 1024;

/** Times are in video ticks. */
export interface H264Frame {
  readonly decodeTime: number;
  readonly time: number;
  readonly nals: Nal[];
}

export interface TransportListener {
  onProgram?(program: { readonly video: boolean; readonly audio: boolean }): void;
  onPicture?(frame: H264Frame): void;
  onSound?(format: AacFormat, time: number, data: Bytes): void;
  /** Sound in a codec other than AAC. */
  onOtherSound?(): void;
}

/** Reads H.264 and AAC frames out of MPEG-TS with mux.js, as the bytes arrive. */
export class TransportReader {
  private readonly packets = new muxjs.mp2t.TransportPacketStream();
  private readonly h264 = new muxjs.codecs.h264.H264Stream();
  private readonly adts = new muxjs.codecs.Adts();
  private readonly clock: StreamClock;
  private nals: Nal[] = [];
  private bytesBeforeProgram: number | undefined = 0;

  constructor(
    private readonly name: string,
    private readonly listener: TransportListener,
    maxGapTicks: number,
  ) {
    this.clock = new StreamClock(maxGapTicks);
    const parsed = this.packets.pipe(new muxjs.mp2t.TransportParseStream());
    parsed.on('data', (packet) => isOtherSound(packet) && listener.onOtherSound?.());
    parsed.pipe(new muxjs.mp2t.ElementaryStream()).on('data', (data) => {
      if (data.type !== 'metadata') return this.takePes(data);
      const has = (type: string): boolean => data.tracks.some((track) => track.type === type);
      this.bytesBeforeProgram = undefined;
      listener.onProgram?.({ video: has('video'), audio: has('audio') });
    });
    this.h264.on('data', (nal) => this.nals.push(nal));
    this.adts.on('data', (frame) => listener.onSound?.(formatOf(frame), frame.pts, frame.data));
  }

  push(bytes: Bytes): void {
    this.packets.push(bytes);
    if (this.bytesBeforeProgram === undefined) return;
    if ((this.bytesBeforeProgram += bytes.length) > MAX_BYTES_BEFORE_PROGRAM) throw this.notTransportStream();
  }

  end(): void {
    if (this.bytesBeforeProgram) throw this.notTransportStream();
    this.packets.flush();
  }

  private takePes(pes: Pes): void {
    if (pes.type === 'timed-metadata' || pes.pts === undefined || pes.dts === undefined) return;
    const decodeTime = pes.dts + this.clock.offsetFor(pes.type, pes.dts);
    // The two timestamps wrap at different moments.
    const time = decodeTime + ((pes.pts - pes.dts + 2 ** 33 + 2 ** 32) % 2 ** 33) - 2 ** 32;
    if (pes.type === 'audio') return this.adts.push({ ...pes, pts: time, dts: time });
    // A packet holds one picture, so its last NAL unit need not wait for the next start code.
    this.h264.push(pes);
    this.h264.flush();
    this.listener.onPicture?.({ decodeTime, time, nals: this.nals });
    this.nals = [];
  }

  private notTransportStream(): Error {
    return new InputError(`${this.name} is not MPEG-TS, which --copy needs. Leave out --copy to encode it.`);
  }
}

function formatOf(frame: AdtsFrame): AacFormat {
  return {
    objectType: frame.audioobjecttype,
    sampleRate: frame.samplerate,
    frequencyIndex: frame.samplingfrequencyindex,
    channels: frame.channelcount,
  };
}

/** mux.js passes over what it does not know. MPEG audio shows in its stream id, and AC-3 in its sync word. */
function isOtherSound({ type, streamType, payloadUnitStartIndicator, data }: TransportPacket): boolean {
  if (type !== 'pes' || streamType || !payloadUnitStartIndicator || !data || data[0] || data[2] !== 1) return false;
  const payload = data.subarray(9 + (data[8] ?? 0));
  return data[3]! >> 5 === 0b110 || (payload[0] === 0x0b && payload[1] === 0x77);
}
