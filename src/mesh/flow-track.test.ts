import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UNKNOWN_HOPS } from '../protocol/peer-messages.ts';
import { FlowTrack } from './flow-track.ts';

const VIEWERS = 5;
const viewer = fc.nat(VIEWERS - 1);
const step = fc.record({
  kind: fc.constantFrom('fetch', 'pass', 'pass', 'pass', 'adopt', 'adopt', 'end'),
  to: viewer,
  from: viewer,
  position: fc.nat(3),
});

test('no order of fetching, passing on, adopting and ending makes flows loop', () => {
  let longest = 0;
  fc.assert(
    fc.property(fc.array(step, { minLength: 150, maxLength: 200 }), (steps) => {
      const viewers = Array.from({ length: VIEWERS }, () => ({ flows: new FlowTrack(1), hops: new Map() }));
      for (const { kind, position, ...ends } of steps) {
        const [to, from] = [viewers[ends.to], viewers[ends.from]];
        if (kind === 'end') to.flows.removeInflow(from, 1n);
        else if (kind === 'adopt') {
          for (const [source, stripes] of to.flows.sourcesOf(position, 1n)) to.flows.addInflow(source, stripes);
        } else if (!to.hops.has(position) && kind === 'fetch') {
          to.hops.set(position, to.flows.gained(position, 0, 0, undefined));
        } else if (!to.hops.has(position) && from.hops.has(position)) {
          to.hops.set(position, to.flows.gained(position, 0, from.hops.get(position) + 1, from));
        }
        const path = [];
        for (let at = to; at; [at] = at.flows.inflows.keys()) {
          expect(path.includes(at)).toBe(false);
          path.push(at);
        }
        longest = Math.max(longest, path.length);
      }
    }),
    { seed: 1, numRuns: 100 },
  );
  expect(longest).toBeGreaterThan(3);
});

test("a block that did not come from its stripe's sender is passed on with no hops", () => {
  const [flows, sender, other] = [new FlowTrack(1), {}, {}];
  flows.addInflow(sender, 0b10n);
  expect(flows.gained(5, 1, 3, other)).toBe(UNKNOWN_HOPS);
  expect(flows.gained(6, 1, 3, sender)).toBe(3);
  expect(flows.gained(6, 0, 2, other)).toBe(2);
  expect([...flows.sourcesOf(6, 0b11n)]).toEqual([[other, 0b01n]]);
});
