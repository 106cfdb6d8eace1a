import type { Profile } from '../../src/protocol/profile.ts';
import type { Candidate } from '../../src/protocol/signaling-messages.ts';

/** From the viewer's own network. Under half of the links that it offers, so no office is an island. */
const NEARBY = 3;
/** From the whole room: contemporaries, and the rest at random. */
export const SUGGESTIONS = 12;
export const CONTEMPORARIES = 4;
/** From the viewer's own group, and from each adjacent overlay. */
const KIN = 6;
const ADJACENT = 3;

/** Gives up to `count` viewers at random. */
export type Draw = (count: number, except: readonly string[]) => string[];

/** A room, as one viewer's suggestions are drawn from it. */
export interface Drawn {
  /** Those who joined just before the viewer, and just after, the nearest in time first. */
  readonly earlier: readonly string[];
  readonly later: readonly string[];
  readonly anyone: Draw;
  /** Absent if everyone is on the viewer's network, such as an untrusted proxy's, since that sets nobody apart. */
  readonly nearby?: Draw;
  readonly kin?: Draw;
  readonly adjacent: readonly Draw[];
  profileOf(id: string): Profile | undefined;
  hasJoinedEarlier(id: string): boolean;
}

/**
 * Whom a viewer should link to, best first. Its own network leads. Those who joined at about the same time are, on
 * demand, at about the same position; random ones keep paths across the swarm short. These two kinds alternate, so a
 * viewer that takes only the first few gets both.
 */
export function suggestNeighbours(id: string, room: Drawn): Candidate[] {
  const nearby = room.nearby?.(NEARBY, [id]) ?? [];
  const contemporaries = alternate(room.earlier, room.later)
    .filter((other) => other !== id && !nearby.includes(other))
    .slice(0, CONTEMPORARIES);
  const strangers = room.anyone(SUGGESTIONS - contemporaries.length, [id, ...nearby, ...contemporaries]);
  const ids = [...nearby, ...alternate(contemporaries, strangers)];
  ids.push(...(room.kin?.(KIN, [id, ...ids]) ?? []));
  for (const draw of room.adjacent) ids.push(...draw(ADJACENT, [id, ...ids]));
  return ids.map((other) => ({
    id: other,
    profile: room.profileOf(other),
    // Only the earlier of two, so that they never wait for each other.
    near: (nearby.includes(other) && room.hasJoinedEarlier(other)) || undefined,
  }));
}

/** One of each in turn, then the rest of the longer. */
function alternate(first: readonly string[], second: readonly string[]): string[] {
  const mixed: string[] = [];
  for (let at = 0; at < first.length || at < second.length; at++) {
    if (at < first.length) mixed.push(first[at]!);
    if (at < second.length) mixed.push(second[at]!);
  }
  return mixed;
}
