import type { Mesh } from '../../mesh/mesh.ts';
import { MAX_STORED_PIECES } from '../../mesh/store/store.ts';
import { countBlocks } from '../../protocol/block-set.ts';

export function isStoreBounded({ store }: Mesh): boolean {
  const pieces = [...store.all()];
  const heldBytes = pieces.reduce(
    (sum, { seal, held }) => sum + Math.min(countBlocks(held) * (seal?.blockBytes ?? 0), seal?.length ?? 0),
    0,
  );
  return pieces.length <= MAX_STORED_PIECES && heldBytes <= store.maxBytes;
}
