import type { Sealing } from '../protocol/sealed-file.ts';

export interface Track {
  readonly name: string;
  /** The tracks whose pieces play together as this one: by spatial layer, then by temporal, so itself last. */
  readonly needs: readonly string[];
  /** Of all that it needs, together. */
  readonly bitsPerSecond: number;
  readonly codecs: string;
  readonly initUrl: string;
  readonly pieceUrl: (position: number) => string;
}

export interface Layer extends Track {
  readonly spatial: number;
  readonly temporal: number;
  readonly width: number;
  readonly height: number;
  readonly frameRate: number;
}

export interface LiveWindow {
  /** Unix time of the stream's second 0. */
  readonly startedAtMs: number;
  /** How far back from the live edge pieces are kept. */
  readonly windowSeconds: number;
  readonly refreshSeconds: number;
  /** The packager's time when it wrote the manifest. */
  readonly publishedAtMs: number;
  /** Where the packager's present time can be read. */
  readonly timeUrl: string | undefined;
}

export interface LayeredManifest {
  readonly sealing: Sealing | undefined;
  /** A full grid of spatial and temporal layers, the base first and the top layer last. */
  readonly layers: readonly Layer[];
  readonly audio: Track | undefined;
  readonly segmentSeconds: number;
  /** Infinite until a live stream ends. */
  readonly durationSeconds: number;
  readonly live: LiveWindow | undefined;
}
