/** The parts of mux.js that are used here. It ships no types. */
declare module 'mux.js' {
  type Bytes = Uint8Array<ArrayBuffer>;

  interface Stream<In, Out> {
    push(data: In): void;
    flush(): void;
    pipe<Next extends Stream<Out, unknown>>(next: Next): Next;
    on(event: 'data', listener: (data: Out) => void): void;
  }

  export interface TransportPacket {
    type?: 'pat' | 'pmt' | 'pes';
    payloadUnitStartIndicator: boolean;
    streamType?: number;
    data?: Bytes;
  }

  export interface Pes {
    type: 'video' | 'audio' | 'timed-metadata';
    pts?: number;
    dts?: number;
    data: Bytes;
  }

  export interface Program {
    type: 'metadata';
    tracks: { type: 'video' | 'audio' }[];
  }

  export interface Nal {
    nalUnitTypeCode: number;
    data: Bytes;
    config?: { profileIdc: number; profileCompatibility: number; levelIdc: number; width: number; height: number };
  }

  export interface AdtsFrame {
    pts: number;
    audioobjecttype: number;
    channelcount: number;
    samplerate: number;
    samplingfrequencyindex: number;
    data: Bytes;
  }

  const muxjs: {
    mp2t: {
      TransportPacketStream: new () => Stream<Bytes, Bytes>;
      TransportParseStream: new () => Stream<Bytes, TransportPacket>;
      ElementaryStream: new () => Stream<TransportPacket, Pes | Program>;
    };
    codecs: { Adts: new () => Stream<Pes, AdtsFrame>; h264: { H264Stream: new () => Stream<Pes, Nal> } };
    mp4: { generator: { initSegment(tracks: object[]): Bytes } };
  };
  export default muxjs;
}
