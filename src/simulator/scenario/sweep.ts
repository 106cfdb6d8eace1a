import { qualitiesOf } from '../stream.ts';
import type { Fault } from './contradictions.ts';
import type { Setup, Sweep, Variant } from './schema.ts';

/** A variant at each capacity. The origin is kept as a rate for each viewer, so that it shrinks with `--viewers`. */
export function pointsOf({ label, setup }: Variant, { servers, serverMbps }: Sweep): Variant[] {
  return serverMbps.map((mbps) => ({
    label: `${label}-${mbps}`,
    setup: { ...setup, origin: { ...setup.origin, kbpsPerViewer: (1000 * servers * mbps) / setup.viewers } },
    point: { of: label, serverMbps: mbps },
  }));
}

export function* sweepContradictions(
  { origin, stream, events }: Setup,
  { serverMbps, figure }: Sweep,
): Generator<Fault> {
  if (serverMbps.some((mbps, index) => mbps <= (serverMbps[index - 1] ?? 0)))
    yield ['sweep.serverMbps', 'expected rising capacities'];
  if (origin.kbps || origin.kbpsPerViewer || events.some(({ type }) => type === 'origin'))
    yield ['sweep', "it sets the origin's rate, so leave that out of origin and events"];
  if (figure === 'rating' && !stream.ratings) yield ['sweep.figure', 'a rating needs stream.ratings'];
  if (qualitiesOf(stream).length < 2) yield ['sweep', 'expected a stream with several qualities'];
}
