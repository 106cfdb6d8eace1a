import { ManifestError } from './manifest-error.ts';
import { type Lineage, positive, whole } from './mpd-attributes.ts';
import type { Segment } from './segments.ts';
import { childrenNamed } from './xml.ts';

/** More than four days of 2 s segments. */
const MAX_SEGMENTS = 200_000;
/** A manifest's duration is rounded, so a remainder this short is not a segment. */
const ROUNDING_SECONDS = 0.002;

/** The segments that a `SegmentTemplate` lists, by its timeline or by its `duration`. There is at least one. */
export function readSegments(templates: Lineage, durationSeconds: number): Segment[] {
  const timescale = positive(templates, 'timescale', Number, 1);
  const firstPosition = whole(templates, 'startNumber', 1);
  const segments: Segment[] = [];
  let time = 0;

  function add(ticks: number, count: number): void {
    if (segments.length + count > MAX_SEGMENTS) throw new ManifestError(`it lists over ${MAX_SEGMENTS} segments`);
    for (let left = count; left > 0; left--, time += ticks) {
      const [startSeconds, endSeconds] = [time / timescale, (time + ticks) / timescale];
      // Numbers that are sound one by one can still round to nothing, or overflow.
      if (endSeconds <= startSeconds || endSeconds === Infinity)
        throw new ManifestError('it lists a segment of an impossible length');
      segments.push({ position: firstPosition + segments.length, startSeconds, endSeconds });
    }
  }

  const [timeline] = templates.flatMap((template) => childrenNamed(template, 'SegmentTimeline'));
  if (timeline) {
    for (const run of childrenNamed(timeline, 'S')) {
      const start = whole([run], 't', time);
      if (segments.length > 0 && start !== time) throw new ManifestError('its timeline has a gap or an overlap');
      time = start;
      add(positive([run], 'd'), whole([run], 'r', 0) + 1);
    }
  } else if (Number.isFinite(durationSeconds)) {
    const ticks = positive(templates, 'duration');
    add(ticks, Math.ceil(((durationSeconds - ROUNDING_SECONDS) * timescale) / ticks));
  }
  const last = segments.pop();
  if (!last || last.startSeconds >= durationSeconds)
    throw new ManifestError('it lists no segments that fit its length');
  segments.push({ ...last, endSeconds: Math.min(last.endSeconds, durationSeconds) });
  return segments;
}
