import type { Place } from './followed-tracks.ts';
import type { Neighbour } from './neighbour.ts';
import type { MeshPorts } from './ports.ts';

const WELL_CONNECTED_LINKS = 3;
/** Upload, in copies of the stream, that makes a good fetcher. */
const AMPLE_COPIES = 1.8;
const RIVAL_BEHIND_PIECES = 3.5;
const RIVAL_AHEAD_PIECES = 1.5;

export interface Rank {
  /** About how many viewers should fetch the piece before this one does. */
  readonly ahead: number;
  /** About how many others want the piece. */
  readonly rivals: number;
}

/** This viewer's place in the order of fetchers: a random draw, bettered by links and by spare upload. */
export class Standing {
  /** The room's size, as the server last gave it. */
  audience = 1;
  /** Whether it has the upload to be a good fetcher. */
  isAmple = false;
  private readonly draw: number;
  private value = 1;

  constructor(
    private readonly ports: MeshPorts,
    private readonly neighbours: ReadonlySet<Neighbour>,
  ) {
    this.draw = ports.random();
    this.update(0, 0);
  }

  update(uploadBitsPerSecond: number, playedBitsPerSecond: number, limitBitsPerSecond: number = Infinity): void {
    this.isAmple = uploadBitsPerSecond > AMPLE_COPIES * playedBitsPerSecond;
    const isHeldBack = limitBitsPerSecond < playedBitsPerSecond;
    const handicap =
      Number(this.neighbours.size < WELL_CONNECTED_LINKS) + Number(!this.isAmple) + 4 * Number(isHeldBack);
    // A power keeps the value under 1, and keeps a few low draws in every class for when the better ones are absent.
    const value = limitBitsPerSecond ? this.draw ** (1 / (1 + handicap)) : 1;
    if (value === this.value) return;
    this.value = value;
    for (const neighbour of this.neighbours) this.tell(neighbour);
  }

  tell(neighbour: Neighbour): void {
    neighbour.link.send({ type: 'standing', standing: this.value });
  }

  /** Counts the neighbours near this piece exactly, and takes them as a sample of the rest of the room. */
  rank({ track, position, stride }: Place): Rank {
    const nowMs = this.ports.clock.nowMs();
    const near = [...this.neighbours].filter((neighbour) => {
      const behind = (position - (neighbour.positionOn(track) ?? -Infinity)) / stride;
      return behind < RIVAL_BEHIND_PIECES && behind > -RIVAL_AHEAD_PIECES && neighbour.reliable(nowMs);
    });
    const strangers = Math.max(0, this.audience - 1 - this.neighbours.size);
    const far = near.length && (strangers * near.length) / this.neighbours.size;
    const ahead = near.filter(({ standing }) => standing < this.value).length + far * this.value;
    return { ahead, rivals: near.length + far };
  }
}
