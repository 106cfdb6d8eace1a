export interface Point {
  readonly x: number;
  readonly y: number;
}

export const GRAPH_WIDTH = 420;
export const GRAPH_HEIGHT = 300;
export const NODE_RADIUS = 21;
const RING = { x: 165, y: 118 };
const BEND = 0.11;

/** On a ring, so that no straight line between two of them crosses a third. The first is at the top. */
export function ringPoints(count: number): Point[] {
  const angles = Array.from({ length: count }, (_, index) => (2 * Math.PI * index) / count);
  // With an odd count nothing stands at the very bottom, so the ring is stretched to fill the height.
  const depth = 1 - Math.min(0, ...angles.map(Math.cos));
  return angles.map((angle) => ({
    x: GRAPH_WIDTH / 2 - RING.x * Math.sin(angle),
    y: GRAPH_HEIGHT / 2 - RING.y - 6 + (2 * RING.y * (1 - Math.cos(angle))) / depth,
  }));
}

function towards(from: Point, to: Point, distance: number): Point {
  const share = distance / Math.hypot(to.x - from.x, to.y - from.y);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

/** SVG paths for an arrow's shaft and head. It bends to its left, clear of the arrow that comes back. */
export function arrowPaths(from: Point, to: Point, width: number): { shaft: string; head: string } {
  const bend = { x: (from.x + to.x) / 2 + (to.y - from.y) * BEND, y: (from.y + to.y) / 2 - (to.x - from.x) * BEND };
  const tip = towards(to, bend, NODE_RADIUS + 4);
  const base = towards(tip, bend, 7 + width);
  const wing = { x: (tip.y - base.y) * 0.6, y: (base.x - tip.x) * 0.6 };
  return {
    shaft: `M${from.x} ${from.y}Q${bend.x} ${bend.y} ${base.x} ${base.y}`,
    head: `M${tip.x} ${tip.y}L${base.x + wing.x} ${base.y + wing.y}L${base.x - wing.x} ${base.y - wing.y}Z`,
  };
}
