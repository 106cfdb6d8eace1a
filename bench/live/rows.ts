/** `hls` and `dash` come from ffmpeg's muxers, and `layered` and `copy` from `layercast live`. */
export type StreamKind = 'hls' | 'dash' | 'layered' | 'copy';

export const PLAYERS = ['layercast', 'p2pml-tuned', 'p2pml', 'hls.js', 'dash.js'] as const;
export type PlayerName = (typeof PLAYERS)[number];

export interface Conditions {
  readonly stream: StreamKind;
  readonly delaySeconds: number;
  /** This often, the viewer who has watched longest leaves and a new one comes. */
  readonly churnSeconds?: number;
  /** Each viewer's uplink, as a multiple of the stream's bit rate. */
  readonly uplinkFactor?: number;
}

export interface Row extends Conditions {
  /** The target for Layercast, with `TARGET_VIEWERS` viewers. */
  readonly maxCopies: number;
}

export const TARGET_VIEWERS = 8;

export const ROWS: Record<string, Row> = {
  /** Far enough behind for p2p-media-loader to save as much, so that CPU can be compared at equal offload. */
  'hls-12': { stream: 'hls', delaySeconds: 12, maxCopies: 2.3 },
  'hls-6': { stream: 'hls', delaySeconds: 6, maxCopies: 2.3 },
  'dash-6': { stream: 'dash', delaySeconds: 6, maxCopies: 2.3 },
  'hls-4': { stream: 'hls', delaySeconds: 4, maxCopies: 2.5 },
  'dash-4': { stream: 'dash', delaySeconds: 4, maxCopies: 2.5 },
  'layered-4': { stream: 'layered', delaySeconds: 4, maxCopies: 1.3 },
  'copy-4': { stream: 'copy', delaySeconds: 4, maxCopies: 1.3 },
  'churn-6': { stream: 'hls', delaySeconds: 6, churnSeconds: 10, maxCopies: 3 },
  'uplink-layered-6': { stream: 'layered', delaySeconds: 6, uplinkFactor: 1.5, maxCopies: 2 },
  'uplink-copy-6': { stream: 'copy', delaySeconds: 6, uplinkFactor: 1.5, maxCopies: 2 },
};

/** What a player faces in a row, if it takes part. Those built on hls.js get the same footage as plain HLS. */
export function conditionsFor(row: Row, player: PlayerName): Conditions | undefined {
  const { stream, delaySeconds, churnSeconds, uplinkFactor } = row;
  if (player === 'dash.js' && stream !== 'dash') return undefined;
  return {
    stream: player === 'layercast' || player === 'dash.js' ? stream : 'hls',
    delaySeconds,
    churnSeconds,
    uplinkFactor,
  };
}
