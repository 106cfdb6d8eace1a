import type { BlockSet } from '../../protocol/block-set.ts';
import { type MapEntry, sealTag } from '../../protocol/peer-messages.ts';
import { pieceKey } from '../../protocol/piece-id.ts';
import type { Seal } from '../../protocol/seal.ts';
import { setBounded } from '../set-bounded.ts';
import type { Piece } from '../store/piece.ts';
import { MAX_STORED_PIECES } from '../store/store.ts';
import { Doubts } from './doubts.ts';

export const MAX_TRACKS = 64;

export interface Holding extends Omit<MapEntry, 'piece'> {
  readonly variant: number;
  /** Its seal is of no use here: it is a namesake's, or under an unknown key. */
  readonly foreign: boolean;
  /** The blocks that it has been told are here. */
  readonly told: BlockSet;
}

type Line = { -readonly [Key in keyof Holding]: Holding[Key] };

/** What one neighbour says that it has. */
export class BufferMap {
  readonly doubts = new Doubts();
  /** Whether its first map has come. */
  isKnown = false;
  private readonly lines = new Map<string, Line>();
  private readonly positions = new Map<number, number>();

  /** Takes in a line of the map, and says whether that was a gain. */
  record(entry: MapEntry): boolean {
    const { piece, claimed, blockCount, tag, held, promised, generations } = entry;
    const { variant, track, position } = piece;
    const key = pieceKey(piece);
    if (!claimed && !blockCount) {
      this.lines.delete(key);
      return false;
    }
    const line = this.lines.get(key);
    if (!line) {
      setBounded(this.positions, track, position, MAX_TRACKS);
      const first = { variant, claimed, blockCount, tag, held, promised, generations, foreign: false, told: 0n };
      setBounded(this.lines, key, first, MAX_STORED_PIECES);
      return true;
    }
    const isGain = blockCount > line.blockCount || (held | line.held) !== line.held;
    line.foreign &&= line.tag === tag;
    line.variant = variant;
    line.claimed = claimed;
    line.blockCount = blockCount;
    line.tag = tag;
    line.held = held;
    line.promised = promised;
    line.generations = generations;
    return isGain;
  }

  /** A seal that it sends shows which file it has, perhaps before its map does. */
  recordSeal(piece: Piece, seal: Seal): void {
    const { claimed = false, held = 0n, promised = 0n, generations = [] } = this.holding(piece) ?? {};
    const [blockCount, tag] = [seal.hashes.length, sealTag(seal)];
    this.record({ piece: seal.piece, claimed, blockCount, tag, held, promised, generations });
  }

  forget(piece: Piece): void {
    this.lines.delete(piece.key);
  }

  disregard(piece: Piece): void {
    const line = this.lines.get(piece.key);
    if (line) line.foreign = true;
  }

  tell(piece: Piece): void {
    const line = this.lines.get(piece.key);
    if (line) line.told = piece.held;
  }

  /** What it has of this very file: nothing, if its seal is a namesake's. */
  holding(piece: Piece): Holding | undefined {
    const line = this.lines.get(piece.key);
    return line && this.isNamesake(line, piece) ? undefined : line;
  }

  hasNamesakeOf(piece: Piece): boolean {
    const line = this.lines.get(piece.key);
    return line !== undefined && this.isNamesake(line, piece);
  }

  /** What it has at the piece's place, whichever file that is. */
  holdingAt(piece: Piece): Holding | undefined {
    return this.lines.get(piece.key);
  }

  /** The position of the piece that it took up last on this track. */
  positionOn(track: number): number | undefined {
    return this.positions.get(track);
  }

  private isNamesake(line: Line, piece: Piece): boolean {
    if (piece.seal) return line.blockCount > 0 && line.tag !== piece.tag;
    return line.foreign || !piece.mayFit(line) || this.doubts.cover(piece.id);
  }
}
