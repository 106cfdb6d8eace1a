import { type BlockSet, countBlocks, firstBlocks } from '../../protocol/block-set.ts';
import { shortHash } from '../../protocol/piece-id.ts';
import type { Inspection } from './inspect.ts';

export interface FlowView {
  readonly track: string;
  /** The part of the newest piece that is pushed, from 0 to 1. */
  readonly share: number;
}

export interface NeighbourView {
  readonly id: string;
  /** Media of use that came from it, and media sent to it, since the link opened. */
  readonly receivedBytes: number;
  readonly sentBytes: number;
  /** What it pushes to this viewer, and what this viewer pushes to it. Only live tracks have flows. */
  readonly inflows: readonly FlowView[];
  readonly outflows: readonly FlowView[];
}

export interface SwarmView {
  /** As the neighbours know this viewer. Empty before the server's first welcome. */
  readonly id: string;
  readonly neighbours: readonly NeighbourView[];
}

/** A viewer's links as they are now. */
export function viewSwarm(inspection: Inspection): SwarmView {
  if (!inspection.engine) return { id: '', neighbours: [] };
  const { neighbourhood, inflows, outflows, store } = inspection.engine.mesh;
  const names = new Set(inspection.pieces().map(({ track }) => track));
  const blockCounts = new Map(
    [...store.all()].filter(({ seal }) => seal).map(({ id, blockCount }) => [id.track, blockCount]),
  );

  function viewFlows(stripesOf: (track: number) => BlockSet | undefined): FlowView[] {
    return [...names].flatMap((track) => {
      const blocks = blockCounts.get(shortHash(track)) ?? 1;
      const share = countBlocks((stripesOf(shortHash(track)) ?? 0n) & firstBlocks(blocks)) / blocks;
      return share ? [{ track, share }] : [];
    });
  }

  return {
    id: neighbourhood.self.id,
    neighbours: [...neighbourhood.neighbours].map((neighbour) => ({
      id: neighbour.id,
      ...neighbour.traffic.total,
      inflows: viewFlows((track) => inflows.senders(track).get(neighbour)),
      outflows: viewFlows((track) => outflows.all().get(track)?.get(neighbour)?.stripes),
    })),
  };
}
