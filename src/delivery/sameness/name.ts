import type { Piece } from '../../mesh/store/piece.ts';
import type { Store } from '../../mesh/store/store.ts';
import type { PieceId } from '../../protocol/piece-id.ts';
import type { Source } from './source.ts';

/** How a requested piece is known in the swarm. */
export interface Name {
  readonly id: PieceId;
  /** Absent for a packaged piece, whose file brings its seal and is the same for everyone. */
  readonly source?: Source;
}

/** The store's piece at this name's place, set to take only seals that may be this viewer's file's. */
export function openNamed(store: Store, { id, source }: Name, terms: Pick<Piece, 'priority' | 'expiresAtMs'>): Piece {
  const piece = store.open(id);
  piece.priority = terms.priority;
  piece.expiresAtMs = terms.expiresAtMs;
  if (!piece.seal) piece.id = id;
  if (source) [piece.fits, piece.mayFit] = [source.fits, source.mayFit];
  return piece;
}
