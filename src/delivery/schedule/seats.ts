import type { SignalingClient } from '../../mesh/membership/signaling-client.ts';
import { MAX_TRACKS } from '../../mesh/neighbours/buffer-map.ts';
import type { Neighbour } from '../../mesh/neighbours/neighbour.ts';
import type { Clock } from '../../ports/ports.ts';
import { setBounded } from '../../mesh/set-bounded.ts';
import { type BlockSet, EVERY_BLOCK } from '../../protocol/block-set.ts';
import { blockBytesFor } from '../../protocol/seal.ts';
import { MAX_PARTS, RUN_BLOCKS, stripesOf } from '../../protocol/seats.ts';
import type { SeatedMessage } from '../../protocol/signaling-messages.ts';
import type { Place } from './followed-tracks.ts';
import type { Turn } from './snapshot.ts';

/** Turns are this far apart, in which one viewer's claim reaches the next. */
const STEP_MS = 150;
/** The last fetcher's lead. Its upload has been tried, and others' may only look better. */
const INCUMBENT_STEPS = 4;
/** A neighbour who took up a piece this near to the wanted one is about to want it too. */
const RIVAL_PIECES = 2.5;
/** A viewer far back in the line stays away for up to this many pieces, so that a crowd's asking stays light. */
const MAX_REST_PIECES = 8;

/** A backup may be chance, but not this many in a row while one viewer held a seat. */
const FAILED_SEATS = 3;

export type Rival = Pick<Neighbour, 'id' | 'standing'>;

interface Asked {
  readonly place: Place;
  seat: 'granted' | 'denied';
  restsUntilPosition: number;
  holders: readonly string[];
}

export function isNear({ map }: Neighbour, { track, position, stride }: Place): boolean {
  return Math.abs(position - (map.positionOn(track) ?? -Infinity)) < RIVAL_PIECES * stride;
}

/** Who fetches a piece for the room. The server seats the first few who ask, and better fetchers ask sooner. */
export class Seats {
  /** Whether the server gives any. Without, the order of turns alone keeps fetchers few. */
  areGiven = false;
  /** By track: the last that was asked for, and the last position that this viewer fetched. */
  private readonly asked = new Map<number, Asked[]>();
  private readonly fetched = new Map<number, number>();
  /** By track: the part that the server last gave this viewer. */
  private readonly shares = new Map<number, { readonly parts: number; readonly stripes: BlockSet }>();
  /** This viewer's last backup, and for how many in a row each has held a seat. */
  private failures = { position: -Infinity, counts: new Map<string, number>() };
  private readonly draw: number;

  constructor(
    private readonly clock: Clock,
    random: () => number,
    private readonly signaling: Pick<SignalingClient, 'state' | 'send'>,
    private readonly neighbours: () => ReadonlySet<Neighbour>,
    private readonly self: () => Rival,
  ) {
    this.draw = Math.floor(random() * MAX_PARTS);
  }

  turn(place: Place, hasGateway: boolean): Turn {
    const { track, position, stride, durationMs } = place;
    const nowMs = this.clock.nowMs();
    const rivals = [...this.neighbours()].filter((rival) => isNear(rival, place) && rival.pace.isReliable(nowMs));
    if (!rivals.length) return { waitMs: 0, lateness: 0, seat: 'granted', stripes: EVERY_BLOCK, worstStanding: 1 };
    const { id, standing } = this.self();
    const ahead = rivals.filter((rival) => (rival.standing - standing || (rival.id < id ? -1 : 1)) < 0).length;
    const best = Math.min(standing, ...rivals.map((rival) => rival.standing));
    // The time that a viewer takes to fetch a piece and send one copy. One that gives nothing has no end of it.
    const passOnMs = (of: number): number => (durationMs * of) / Math.max(1 - of, 0.01);
    // The last fetcher keeps its turn unless another is clearly better, since flows run from it.
    const isIncumbent = position - (this.fetched.get(track) ?? -Infinity) < 1.5 * stride;
    const isArbitrated = this.areGiven && this.signaling.state === 'connected';
    const steps = (isIncumbent ? -INCUMBENT_STEPS : 1) + (isArbitrated ? 0 : ahead);
    const { parts = 1, stripes = EVERY_BLOCK } = (isArbitrated && this.shares.get(track)) || {};
    const waitMs = (passOnMs(standing) - passOnMs(best)) / Math.sqrt(parts) + STEP_MS * steps;
    const tooSlowMs = passOnMs(standing) + durationMs / 2;
    const worstStanding = place.live && isArbitrated ? Math.max(standing, tooSlowMs / (tooSlowMs + durationMs)) : 1;
    const seat = hasGateway ? 'denied' : isArbitrated ? this.seatAt(place) : 'granted';
    return { waitMs, lateness: ahead / rivals.length, seat, stripes, worstStanding };
  }

  /** Until the answer comes, it counts as denied. */
  ask(place: Place, pieceBytes: number): void {
    const { track, position, durationMs, isPunctual } = place;
    const asked: Asked = { place, seat: 'denied', restsUntilPosition: position, holders: [] };
    setBounded(this.asked, track, [asked, ...(this.asked.get(track) ?? []).slice(0, 15)], MAX_TRACKS);
    // Those on this viewer's own network leave the seats to it, so there may be nobody for the other parts.
    const isAmongStrangers = [...this.neighbours()].some(({ delay }) => !delay.isLocal);
    const mostParts =
      isPunctual && isAmongStrangers ? Math.floor(pieceBytes / blockBytesFor(pieceBytes) / RUN_BLOCKS) : 1;
    this.signaling.send({
      type: 'seat',
      track,
      position,
      durationMs: Math.round(durationMs),
      mostParts,
      draw: this.draw,
    });
  }

  answered(answer: SeatedMessage): void {
    const { track, position, place, seats, holders, parts } = answer;
    const asked = this.find(track, position);
    if (!asked) return;
    asked.seat = place < seats ? 'granted' : 'denied';
    asked.holders = holders;
    if (this.shares.get(track)?.parts !== parts)
      setBounded(this.shares, track, { parts, stripes: stripesOf(answer) }, MAX_TRACKS);
    const restPieces = Math.min(Math.floor(place / seats / 2), MAX_REST_PIECES);
    asked.restsUntilPosition = position + restPieces * asked.place.stride;
  }

  took({ track, position }: Place): void {
    setBounded(this.fetched, track, position, MAX_TRACKS);
    const asked = this.find(track, position);
    if (asked) asked.seat = 'denied';
  }

  /** Nothing came of the piece's seats. That may be chance, unless the same viewer has held one each time. */
  failed({ track, position, stride }: Place): void {
    const holders = this.find(track, position)?.holders ?? [];
    const before = Math.abs(position - this.failures.position) < 1.5 * stride ? this.failures.counts : undefined;
    this.failures = { position, counts: new Map(holders.map((id) => [id, 1 + (before?.get(id) ?? 0)])) };
    for (const [id, count] of this.failures.counts) if (count === FAILED_SEATS) this.doubt(id);
  }

  /** That viewer has lied, or has not delivered, and should have no seat. */
  doubt(id: string): void {
    if (this.areGiven) this.signaling.send({ type: 'doubt', id });
  }

  private find(track: number, position: number): Asked | undefined {
    return this.asked.get(track)?.find(({ place }) => place.position === position);
  }

  private seatAt({ track, position }: Place): Turn['seat'] {
    const [last] = this.asked.get(track) ?? [];
    const isResting = last && position > last.place.position && position <= last.restsUntilPosition;
    return this.find(track, position)?.seat ?? (isResting ? 'denied' : 'unasked');
  }
}
