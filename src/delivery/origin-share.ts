import type { Mesh } from '../mesh/mesh.ts';
import type { Piece } from '../mesh/piece.ts';
import { type BlockSet, countBlocks } from '../protocol/block-set.ts';
import type { DeliveryContext } from './delivery-context.ts';
import { rarestBlocks } from './supply.ts';

/** After the deadline, blocks that neighbours are already sending get this long. */
export const GRACE_MS = 200;
/** With more blocks than this to come from the origin, a tight link is busy anyway. */
const BACKLOG_BLOCKS = 3;
/** With less slack than this, a tight link is kept full, since each idle moment takes long to win back. */
const LEAD_MS = 1200;
const TOP_UP_MS = 350;

function comingFromNeighbours({ downloads, flows }: Mesh, piece: Piece): BlockSet {
  return (downloads.get(piece)?.owed ?? 0n) | flows.promised(piece);
}

/** The blocks of a sealed live piece to take from the origin before their deadline: a seed, or a tight link's top-up. */
export function earlyBlocks(context: DeliveryContext, piece: Piece, slackMs: number, seeds: boolean): BlockSet {
  const { shortage, swarm, originLink } = context;
  const { mesh } = swarm;
  const origin = originLink.aloneBitsPerSecond ?? 0;
  if (!piece.wanted || !originLink.takesRanges || origin < mesh.followed.bitsPerSecond) return 0n;
  let count = 0;
  if (!mesh.downlink.isTight) count = seeds ? Math.floor(shortage.share * piece.blockCount + shortage.rotation) : 0;
  else if (slackMs < LEAD_MS - mesh.downlink.queueMs) {
    count =
      Math.round((origin * TOP_UP_MS) / 8000 / piece.seal!.blockBytes) - countBlocks(piece.claimed & piece.missing);
  }
  const unasked = count > 0 ? piece.lacking & ~comingFromNeighbours(mesh, piece) : 0n;
  return unasked && rarestBlocks(piece, unasked, mesh.neighbourhood.neighbours, count, shortage.rotation);
}

/** The blocks of a sealed piece to take from the origin, `lateMs` after its deadline, and whether they will fill the link. */
export function lateBlocks(mesh: Mesh, piece: Piece, lateMs: number): { blocks: BlockSet; fillsLink: boolean } {
  const coming = comingFromNeighbours(mesh, piece);
  const fillsLink = countBlocks((piece.claimed & piece.missing) | (piece.lacking & ~coming)) > BACKLOG_BLOCKS;
  const waits = piece.held && (lateMs < GRACE_MS || (fillsLink && mesh.downlink.isTight));
  return { blocks: piece.lacking & ~(waits ? coming : 0n), fillsLink };
}
