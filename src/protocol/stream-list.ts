export const STREAM_LIST_FILE = 'streams.json';
export const STREAM_LIST_VERSION = 1;

export interface ListedStream {
  readonly name: string;
  readonly format: 'layered' | 'hls' | 'dash';
  /** The manifest's path on the server. */
  readonly src: string;
}

/** What `layercast serve` tells its page of the folder that it serves. */
export interface StreamList {
  readonly version: typeof STREAM_LIST_VERSION;
  readonly streams: readonly ListedStream[];
}
