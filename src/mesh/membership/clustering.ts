import { wantedNeighbours } from '../../adaptation/neighbour-selection.ts';
import type { ProfileMessage } from '../../protocol/peer-messages.ts';
import type { Profile } from '../../protocol/profile.ts';
import type { Candidate } from '../../protocol/signaling-messages.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import { type Neighbourhood, WANTED_LINKS } from './neighbourhood.ts';
import type { Clock } from '../../ports/ports.ts';

/** A link that has carried media within this time is kept, whoever is at its other end. */
const IN_USE_MS = 10_000;
/** A neighbour's word that it is a newcomer is taken for this long, and then not for as long again. */
const NEWCOMER_MS = 10_000;

/** What this viewer says of itself, and where it may move next. */
export interface Position extends Omit<ProfileMessage, 'type'> {
  readonly adjacent: readonly number[];
}

function hasProfile<C extends Candidate>(candidate: C): candidate is C & { readonly profile: Profile } {
  return candidate.profile !== undefined;
}

/** By round trip. One that has not been timed yet comes last. */
function nearestFirst(neighbours: Iterable<Neighbour>): Neighbour[] {
  const roundTripMs = ({ delay }: Neighbour): number => delay.roundTripMs ?? Number.MAX_VALUE;
  return [...neighbours].sort((a, b) => roundTripMs(a) - roundTripMs(b));
}

/** Trades the links that this viewer made for links to viewers who want the same pieces. */
export class Clustering {
  position: Position | undefined;
  /** Whether the last candidates held better neighbours, so that the next may too. */
  improving = false;

  constructor(
    private readonly clock: Clock,
    private readonly neighbourhood: Neighbourhood,
  ) {}

  move(position: Position): void {
    this.position = position;
    for (const neighbour of this.neighbourhood.neighbours) this.tell(neighbour);
  }

  tell({ link }: Neighbour): void {
    if (this.position) link.send({ type: 'profile', profile: this.position.profile, newcomer: this.position.newcomer });
  }

  heard(neighbour: Neighbour, { profile, newcomer }: ProfileMessage): void {
    const nowMs = this.clock.nowMs();
    neighbour.profile = profile;
    if (!newcomer) neighbour.newcomerUntilMs = Math.min(neighbour.newcomerUntilMs, nowMs);
    else if (nowMs >= neighbour.newcomerUntilMs + NEWCOMER_MS) neighbour.newcomerUntilMs = nowMs + NEWCOMER_MS;
  }

  /** Offers links to the candidates who suit this viewer better than its neighbours do. */
  consider(candidates: readonly Candidate[]): void {
    const { neighbourhood } = this;
    const strangers = candidates.filter(({ id }) => neighbourhood.mayOffer(id));
    const wanted = this.wanted([...neighbourhood.linked, ...strangers]);
    const better = strangers.filter((stranger) => wanted.has(stranger));
    this.improving = better.length > 0;
    for (const candidate of better) {
      if (neighbourhood.isFull) this.endSpare([...neighbourhood.neighbours], wanted);
      neighbourhood.offer(candidate);
    }
  }

  /** Ends a link if this viewer has made more than its share. Those who offered theirs may still want them. */
  trim(): void {
    const { offered, neighbours } = this.neighbourhood;
    if (offered.length > WANTED_LINKS) this.endSpare(offered, this.wanted(nearestFirst(neighbours)));
  }

  private endSpare(among: readonly Neighbour[], wanted: ReadonlySet<Candidate>): void {
    const idleSinceMs = this.clock.nowMs() - IN_USE_MS;
    const spare = nearestFirst(among).findLast(
      (neighbour) => !wanted.has(neighbour) && neighbour.traffic.usedAtMs < idleSinceMs,
    );
    if (spare) this.neighbourhood.close(spare);
  }

  private wanted(known: readonly Candidate[]): ReadonlySet<Candidate> {
    const { position } = this;
    return position ? wantedNeighbours(position.profile, position.adjacent, known.filter(hasProfile)) : new Set();
  }
}
