import type { Mesh } from '../../mesh/mesh.ts';
import type { Neighbour } from '../../mesh/neighbour.ts';
import type { Link } from '../../mesh/ports.ts';
import { MAX_STORED_PIECES } from '../../mesh/store.ts';
import { blockIndices, countBlocks } from '../../protocol/block-set.ts';
import type { VirtualLink } from './virtual-links.ts';

export function isStoreBounded({ store }: Mesh): boolean {
  const pieces = [...store.all()];
  const heldBytes = pieces.reduce(
    (sum, { seal, held }) => sum + Math.min(countBlocks(held) * (seal?.blockBytes ?? 0), seal?.length ?? 0),
    0,
  );
  return pieces.length <= MAX_STORED_PIECES && heldBytes <= store.maxBytes;
}

/** Whether some stripe is pushed round in a circle. A flow counts while both of its ends hold to it. */
export function hasFlowLoop(meshes: readonly Mesh[]): boolean {
  const ends = new Map<Link | undefined, [Mesh, Neighbour]>();
  for (const mesh of meshes)
    for (const neighbour of mesh.neighbourhood.neighbours) ends.set(neighbour.link, [mesh, neighbour]);
  const graphs = new Map<string, Map<Mesh, Mesh[]>>();
  for (const sender of meshes) {
    for (const { track, outflows } of sender.flows.all()) {
      for (const [{ link }, { stripes }] of outflows) {
        const { other } = link as VirtualLink;
        const [receiver, neighbour] = ends.get(other) ?? [];
        const agreed = stripes & ((neighbour && receiver?.flows.get(track)?.inflows.get(neighbour)) ?? 0n);
        for (const stripe of blockIndices(agreed)) {
          const graph = graphs.get(`${track}/${stripe}`) ?? new Map<Mesh, Mesh[]>();
          graphs.set(`${track}/${stripe}`, graph.set(sender, [...(graph.get(sender) ?? []), receiver!]));
        }
      }
    }
  }
  return [...graphs.values()].some(hasCycle);
}

function hasCycle<Node>(edges: ReadonlyMap<Node, readonly Node[]>): boolean {
  const states = new Map<Node, 'open' | 'done'>();
  const visit = (node: Node): boolean => {
    if (states.has(node)) return states.get(node) === 'open';
    states.set(node, 'open');
    const found = (edges.get(node) ?? []).some(visit);
    states.set(node, 'done');
    return found;
  };
  return [...edges.keys()].some(visit);
}
