import type { Supplier } from '../../../adaptation/measurements.ts';
import type { Layer } from '../../../format/layered-manifest.ts';
import { durationOf, type Segment } from '../../../format/segments.ts';
import { msUntil, type SlotContext } from '../buffer/slot.ts';

/** Who would supply the tracks that `higher` adds to `current`. Live, it tries neighbours on their newest pieces. */
export function probeLayer(higher: Layer, current: Layer, newest: Segment, context: SlotContext): Supplier {
  const { engine, live, playhead, isSeedOnly } = context;
  const { position } = newest;
  const durationMs = Math.round(durationOf(newest) * 1000);
  const timeLeftMs = (): number => msUntil(newest.startSeconds, playhead);
  const answers = higher.needs.flatMap((track, priority) => {
    if (current.needs.includes(track)) return [];
    const isOffered = engine.availability(track, position) !== 'absent';
    return {
      isOffered,
      isGranted: live ? engine.probe({ track, position, durationMs, priority, timeLeftMs }) : isOffered,
    };
  });
  if (answers.every(({ isGranted }) => isGranted)) return 'neighbours';
  // The origin seeds what no neighbour has, whatever the goal.
  return isSeedOnly() && answers.some(({ isOffered, isGranted }) => isOffered && !isGranted) ? 'nobody' : 'origin';
}
