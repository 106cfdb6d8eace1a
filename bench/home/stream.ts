/** A stream that was encoded ahead. Its files are worked out from the clock, so no encoder runs during a trial. */
export interface Stream {
  readonly manifest: string;
  /** Live only: the Unix time at which media time 0 was recorded. */
  readonly startMs?: number;
  /** The number in the file names of the segment at media time 0. */
  readonly firstNumber: number;
  /** The folders whose pieces make up each quality, by the name that `Sample` has for it. */
  readonly tracks: Readonly<Record<string, readonly string[]>>;
  file(path: string): Promise<Uint8Array | undefined>;
}

/** A live stream begins anew with each call. */
export type OpenStream = () => Promise<Stream>;
