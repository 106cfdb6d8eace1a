import type { BlockSet } from '../protocol/block-set.ts';
import type { BlockMessage, CodedBlockMessage, MapEntry } from '../protocol/peer-messages.ts';
import type { PieceId } from '../protocol/piece-id.ts';
import type { Neighbour } from './neighbours/neighbour.ts';
import type { Piece } from './store/piece.ts';

/** Whoever decides what this viewer takes, as the mesh sees it. */
export interface Receiver {
  /** Of all that the player takes. */
  readonly playedBitsPerSecond: number;
  readonly trackCount: number;
  readonly downlinkBitsPerSecond: number;
  /** Whether the viewer's own download may be holding up what neighbours send. */
  readonly isLoaded: boolean;
  /** Whether the player takes this track of a live stream. */
  followsLive(track: number): boolean;
  isWanted(piece: Piece): boolean;
  /** Missing blocks that flows should bring. */
  promised(piece: Piece): BlockSet;
  /** A neighbour has a piece that the store lacks. Gives the store's new piece, if the player will soon ask for it. */
  takeEarly(from: Neighbour, id: PieceId): Piece | undefined;
  /** A neighbour has said or shown what it has of the piece. */
  heard(from: Neighbour, piece: Piece, entry: Pick<MapEntry, 'held'>, isGain: boolean): void;
  /** Before the block's check. Says whether it was asked for. */
  arrived(from: Neighbour, piece: Piece, block: BlockMessage | CodedBlockMessage): boolean;
  refused(from: Neighbour, piece: Piece, blocks: BlockSet): void;
  /** It has gained its seal or a block, or must be fetched afresh in part. */
  changed(piece: Piece): void;
  removed(piece: Piece): void;
  /** These stripes of the track are no longer pushed. */
  flowEnded(track: number, stripes: BlockSet): void;
  /** A link has brought its first buffer map. */
  met(): void;
  left(neighbour: Neighbour): void;
  lied(neighbour: Neighbour): void;
}
