import type { BlockSet } from './block-set.ts';
import type { Bytes } from './bytes.ts';
import type { GenerationState } from './generations.ts';
import type { PieceId } from './piece-id.ts';
import type { Profile } from './profile.ts';
import type { Seal } from './seal.ts';

/** Sent with each offer. Viewers whose versions differ make no link. */
export const PEER_VERSION = 1;

export const MAX_MAP_ENTRIES = 256;

/** In place of a block's hops, when they are not known. Only the first release goes by hops, to choose its flows. */
export const UNKNOWN_HOPS = 255;

/** One line of a buffer map. With no claim and no blocks, it withdraws the piece. */
export interface MapEntry {
  readonly piece: PieceId;
  /** The sender is taking the piece from the origin, or holds the origin's bytes and can get their seal. */
  readonly claimed: boolean;
  /** 0 until the sender has the seal. */
  readonly blockCount: number;
  /** `sealTag` of the sender's seal. */
  readonly tag: number;
  readonly held: BlockSet;
  /** Missing blocks that flows should bring, so that the sender needs no word of who has them. */
  readonly promised: BlockSet;
  /** Empty from a viewer that sends no coded blocks. */
  readonly generations: readonly GenerationState[];
}

export function unsealedEntry(piece: PieceId, claimed: boolean): MapEntry {
  return { piece, claimed, blockCount: 0, tag: 0, held: 0n, promised: 0n, generations: [] };
}

export interface RequestMessage {
  readonly type: 'request';
  readonly piece: PieceId;
  readonly withSeal: boolean;
  readonly blocks: BlockSet;
}

export interface BlockMessage {
  readonly type: 'block';
  readonly piece: PieceId;
  readonly index: number;
  /** How many viewers passed it on before the sender. */
  readonly hops: number;
  readonly data: Bytes;
}

export interface CodedRequestMessage {
  readonly type: 'coded-request';
  readonly piece: PieceId;
  readonly generation: number;
  /** How many blocks the sender may send beyond those allowed so far. 0 stops it. */
  readonly allowance: number;
}

export interface CodedBlockMessage {
  readonly type: 'coded-block';
  readonly piece: PieceId;
  readonly generation: number;
  /** Made from blocks that the sender has not been able to check yet. */
  readonly recoded: boolean;
  readonly coefficients: Bytes;
  readonly data: Bytes;
}

/** Stripe i is block i of every piece of the track. */
export interface FlowRequestMessage {
  readonly type: 'flow-request';
  readonly track: number;
  readonly stripes: BlockSet;
  /** Pieces up to this position are not wanted. With 0, only those that the sender has yet to get are. */
  readonly afterPosition: number;
}

/** A grant of no stripes is a refusal. Either side may end a flow. */
export interface FlowMessage {
  readonly type: 'flow-grant' | 'flow-end';
  readonly track: number;
  readonly stripes: BlockSet;
}

/** Sent every 10 s. */
export interface StatusMessage {
  readonly type: 'status';
  /** Uploaded to anyone since the last status. */
  readonly forwardedBytes: number;
  readonly spareUploadBitsPerSecond: number;
  /** How many tracks the sender takes. */
  readonly layers: number;
}

/** Sent when a link opens, and after a change. */
export interface ProfileMessage {
  readonly type: 'profile';
  readonly profile: Profile;
  /** The sender has just entered its overlay, and is still filling its buffer. */
  readonly newcomer: boolean;
}

/** Answers the oldest ping that has no answer yet. */
export interface PongMessage {
  readonly type: 'pong';
  /** When the ping arrived, counted from the link's first. */
  readonly heardAtMs: number;
  /** The sender's own processor or download may have held the ping up. */
  readonly loaded: boolean;
}

export type PeerMessage =
  | { readonly type: 'ping' }
  | PongMessage
  /** Confirms blocks in place of a buffer map, from a viewer that offers none. */
  | { readonly type: 'receipt'; readonly piece: PieceId; readonly blocks: BlockSet }
  | ProfileMessage
  | StatusMessage
  | { readonly type: 'maps'; readonly entries: readonly MapEntry[] }
  /** From 0 to 1. The lower it is, the sooner the sender's turn to fetch from the origin. */
  | { readonly type: 'standing'; readonly standing: number }
  | RequestMessage
  /** Withdraws requested blocks, or declines ones that a flow would push. */
  | { readonly type: 'cancel'; readonly piece: PieceId; readonly blocks: BlockSet }
  /** Turns requested blocks down, for now. */
  | { readonly type: 'busy'; readonly piece: PieceId; readonly blocks: BlockSet }
  | { readonly type: 'seal'; readonly seal: Seal }
  /** Belongs to the seal that follows it. */
  | { readonly type: 'voucher'; readonly voucher: Bytes }
  | BlockMessage
  | CodedRequestMessage
  | CodedBlockMessage
  | FlowRequestMessage
  | FlowMessage;

/** Sixteen bits that tell apart two seals for one id, so that a holder of an older namesake is not taken for a liar. */
export function sealTag({ hashes }: Seal): number {
  return hashes.reduce((tag, [high = 0, low = 0]) => (tag * 31 + high * 256 + low) & 0xffff, 0);
}
