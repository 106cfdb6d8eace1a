import { LRUCache } from 'lru-cache';
import { type LocateMessage, MAX_MARKS } from '../../src/protocol/signaling-messages.ts';
import { type Admission, digest, roomOf } from '../access/admission.ts';
import type { Rooms } from './rooms.ts';

/** On demand, a viewer may hold a piece for long after anyone last took it from the origin. */
export const MARK_KEPT_MS = 60 * 60_000;
const MAX_KEPT_MARKS = 200_000;

/** In which room each piece of content was last fetched. It answers with promises, so it need not live in this process. */
export interface Marks {
  /** The stream of each mark's room. */
  owners(marks: readonly string[]): Promise<(string | undefined)[]>;
  assign(marks: readonly string[], stream: string): Promise<void>;
}

export class MemoryMarks implements Marks {
  private readonly streams = new LRUCache<string, string>({ ttl: MARK_KEPT_MS, max: MAX_KEPT_MARKS });

  async owners(marks: readonly string[]): Promise<(string | undefined)[]> {
    return marks.map((mark) => this.streams.get(mark));
  }

  async assign(marks: readonly string[], stream: string): Promise<void> {
    for (const mark of marks) this.streams.set(mark, stream);
  }
}

/**
 * The stream of the room in which a viewer belongs, by the pieces that it has fetched.
 *
 * A viewer who is alone, or whose pieces are not its room's, goes to any room that has one of them. One with company goes
 * only to a room as large that has them all, since two films may begin alike. So rooms of the same content merge.
 */
export async function locate(
  { marks: given, apart }: LocateMessage,
  { stream, home, wing }: Admission,
  { rooms, marks }: { readonly rooms: Rooms; readonly marks: Marks },
): Promise<string> {
  // Marks are kept apart by wing, so content leads to nobody whom a join token would not.
  const keys = given.map((mark) => digest('mark', `${wing} ${mark}`));
  const owners = await marks.owners(keys);
  const sizeOf = (other: string): Promise<number> => rooms.audience({ room: roomOf(other, wing) });
  const others = [...new Set(owners)].filter((owner) => owner !== undefined && owner !== stream) as string[];
  const [ownSize = 0, ...sizes] = others.length > 0 ? await Promise.all([stream, ...others].map(sizeOf)) : [];
  const found = others.find((other, place) => {
    if (apart || ownSize <= 1) return sizes[place]! > 0;
    return sizes[place]! >= ownSize && owners.filter((owner) => owner === other).length === MAX_MARKS;
  });
  if (found) return found;
  if (apart) {
    const next = stream === home ? digest('apart', `${stream} ${given[0]}`) : home;
    await marks.assign(keys, next);
    return next;
  }
  const isOutnumbered = (owner: string | undefined): boolean => (sizes[others.indexOf(owner!)] ?? -1) >= ownSize;
  await marks.assign(
    keys.filter((_, place) => !isOutnumbered(owners[place])),
    stream,
  );
  return stream;
}
