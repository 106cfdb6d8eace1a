import { groupOf, type Profile, TOP_QUALITY } from '../protocol/profile.ts';

/** Chameleon's τ: how much further from this viewer's class than the nearest a candidate's quality may be. */
const TAU = 0.7;
const KIN_LINKS = 8;
/** In each adjacent overlay. */
const SILENT_LINKS = 2;
/** To any other group. They keep a mixed audience one swarm. */
const BRIDGE_LINKS = 2;

interface Profiled {
  readonly profile: Profile;
}

/**
 * Chameleon's choice, made over and over: of the candidates whose experienced quality is nearest this class, within
 * `tau`, one of the same class, else of a higher one, else of a lower one. The earlier candidate wins a tie.
 */
export function rankNeighbours<C extends Profiled>(
  qualityClass: number,
  candidates: readonly C[],
  tau: number = TAU,
): C[] {
  const distance = ({ profile }: C): number => Math.abs(qualityClass - profile.quality);
  const preference = ({ profile: { qualityClass: other } }: C): number =>
    other >= qualityClass ? other - qualityClass : TOP_QUALITY + qualityClass - other;
  const left = candidates.toSorted((a, b) => preference(a) - preference(b));
  return candidates.flatMap(() => {
    const nearest = Math.min(...left.map(distance));
    // Qualities are tenths, which binary fractions only come near.
    const place = left.findIndex((candidate) => distance(candidate) - nearest <= tau + 1e-9);
    return left.splice(place, 1);
  });
}

/**
 * The viewers to have links with: kin who want the same pieces, a silent neighbourhood in each adjacent overlay, and
 * bridges to the rest. List present neighbours first, so that a candidate must be better to take a place.
 */
export function wantedNeighbours<C extends Profiled>(
  self: Profile,
  adjacent: readonly number[],
  known: readonly C[],
): Set<C> {
  const bestOf = (overlay: number | undefined, count: number): C[] => {
    const members = known.filter(({ profile }) => profile.overlay === overlay);
    return rankNeighbours(self.qualityClass, members).slice(0, count);
  };
  const chosen = [...bestOf(self.overlay, KIN_LINKS), ...adjacent.flatMap((overlay) => bestOf(overlay, SILENT_LINKS))];
  const unlike = known.filter((other) => groupOf(other.profile) !== groupOf(self) && !chosen.includes(other));
  return new Set([...chosen, ...unlike.slice(0, BRIDGE_LINKS)]);
}
