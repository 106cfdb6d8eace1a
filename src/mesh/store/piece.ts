import { type BlockSet, firstBlocks } from '../../protocol/block-set.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import type { Span } from '../../protocol/generations.ts';
import type { MapEntry } from '../../protocol/peer-messages.ts';
import { type PieceId, pieceKey } from '../../protocol/piece-id.ts';
import type { Seal } from '../../protocol/seal.ts';

/** What this viewer has of one piece. Only the store changes its seal and blocks. */
export class Piece {
  readonly key: string;
  seal: Seal | undefined;
  tag = 0;
  spans: readonly Span[] = [];
  readonly blocks: Bytes[] = [];
  /** For each block, as it is passed on. */
  readonly hops: number[] = [];
  held: BlockSet = 0n;
  /** Blocks that have arrived and are being hashed. */
  checking: BlockSet = 0n;
  /** Blocks on their way from the origin, which no neighbour is asked for. */
  claimed: BlockSet = 0n;
  /** Missing blocks that coded ones stand in for: with all the others, they can be decoded. */
  covered: BlockSet = 0n;
  /** Set while the origin's bytes are here, or coming, without their seal. */
  obtainSeal: (() => void) | undefined;
  /** Tells the seal of the file that the player wants from a namesake's. */
  fits: (seal: Seal) => boolean = () => true;
  /** Whether what a neighbour tells of may be that file, before its seal has been seen. */
  mayFit: (told: Pick<MapEntry, 'blockCount' | 'tag'> & Pick<PieceId, 'variant'>) => boolean = () => true;
  /** The digest of a URL of this viewer's that is known to give this file. */
  confirmedFor: Bytes | undefined;
  priority = 0;
  peerBytes = 0;
  storedBytes = 0;
  expiresAtMs = Infinity;

  /** `id` takes the seal's variant when that comes. */
  constructor(public id: PieceId) {
    this.key = pieceKey(id);
  }

  get blockCount(): number {
    return this.seal?.hashes.length ?? 0;
  }

  /** None while the seal is unknown. */
  get missing(): BlockSet {
    return firstBlocks(this.blockCount) & ~this.held;
  }

  /** Missing blocks that are not on their way from the origin, being checked, or covered. */
  get lacking(): BlockSet {
    return this.missing & ~this.claimed & ~this.checking & ~this.covered;
  }

  get complete(): boolean {
    return this.seal !== undefined && this.missing === 0n;
  }
}

export function blockLength({ length, blockBytes }: Seal, index: number): number {
  return Math.min(blockBytes, length - index * blockBytes);
}
