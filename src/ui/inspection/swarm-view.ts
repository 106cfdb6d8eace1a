import type { FlowTrack } from '../../mesh/flow-track.ts';
import { type BlockSet, countBlocks, firstBlocks } from '../../protocol/block-set.ts';
import { shortHash } from '../../protocol/piece-id.ts';
import type { Inspection } from './inspect.ts';

export interface FlowView {
  readonly track: string;
  /** The part of a usual piece that is pushed, from 0 to 1. */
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
  const { neighbourhood, flows } = inspection.engine.mesh;
  const tracks = new Set(inspection.pieces().map(({ track }) => track));
  const names = new Map([...tracks].map((track) => [shortHash(track), track]));

  function viewFlows(stripesOf: (flows: FlowTrack) => BlockSet | undefined): FlowView[] {
    return [...flows.all()].flatMap((flowTrack) => {
      const blocks = Math.round(flowTrack.blocks) || 1;
      const share = countBlocks((stripesOf(flowTrack) ?? 0n) & firstBlocks(blocks)) / blocks;
      const track = names.get(flowTrack.track);
      return track && share ? [{ track, share }] : [];
    });
  }

  return {
    id: neighbourhood.self.id,
    neighbours: [...neighbourhood.neighbours].map((neighbour) => ({
      id: neighbour.id,
      ...neighbour.total,
      inflows: viewFlows(({ inflows, asking }) => (inflows.get(neighbour) ?? 0n) & ~(asking.get(neighbour) ?? 0n)),
      outflows: viewFlows(({ outflows }) => outflows.get(neighbour)?.stripes),
    })),
  };
}
