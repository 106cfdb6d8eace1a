import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UNKNOWN_HOPS } from '../protocol/peer-messages.ts';
import { FlowTrack } from './flow-track.ts';

const BOTH_STRIPES = 0b11n;
const WEIGHTS = { fetch: 1, pass: 10, adopt: 5, probe: 1, end: 1, evict: 1, return: 1 };
const stepAmong = (count) =>
  fc.record({
    kind: fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([kind, weight]) => Array(weight).fill(kind))),
    to: fc.nat(count - 1),
    from: fc.nat(count - 1),
    position: fc.nat(1),
    stripe: fc.nat(1),
  });

function take(viewers, { kind, position, stripe, ...ends }) {
  const [to, from, block] = [viewers[ends.to], viewers[ends.from], `${position}/${stripe}`];
  const ask = (sender, stripes) => to.flows.addInflow(sender, sender.flows.grantable(stripes));
  if (kind === 'end') to.flows.removeInflow(from, BOTH_STRIPES);
  else if (kind === 'evict') to.hops.delete(block);
  else if (kind === 'adopt') for (const asked of to.flows.sourcesOf(position, BOTH_STRIPES)) ask(...asked);
  else if (kind === 'probe') {
    if (!to.flows.hasLevel && !to.flows.inflowStripes) ask(from, BOTH_STRIPES);
  } else if (kind === 'return') {
    for (const { flows } of viewers) flows.removeInflow(to, BOTH_STRIPES);
    to.flows = new FlowTrack(1, to.flows.lastingLevels());
  } else if (!to.hops.has(block) && kind === 'fetch') {
    to.hops.set(block, to.flows.gained(position, stripe, 0, undefined));
  } else if (!to.hops.has(block) && from.hops.has(block)) {
    to.hops.set(block, to.flows.gained(position, stripe, from.hops.get(block) + 1, from));
  }
}

// Fewer viewers meet each other more often, and more make longer paths.
test.each([4, 5])('no order of steps among %i viewers makes flows loop', (count) => {
  let longest = 0;
  fc.assert(
    fc.property(fc.array(stepAmong(count), { minLength: 150, maxLength: 200 }), (steps) => {
      const viewers = Array.from({ length: count }, () => ({ flows: new FlowTrack(1), hops: new Map() }));
      return steps.every((step, index) => {
        take(viewers, { ...step, position: step.position + Math.floor(index / 30) });
        return [0b01n, 0b10n].every((stripe) => {
          const path = [];
          for (let at = viewers[step.to]; at; at = [...at.flows.inflows].find(([, sent]) => sent & stripe)?.[0]) {
            if (path.includes(at)) return false;
            longest = Math.max(longest, path.push(at));
          }
          return true;
        });
      });
    }),
    { seed: 1, numRuns: 1000 },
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

test('a probe on coming back cannot close a loop with a neighbour whose level dates from the earlier visit', () => {
  const viewers = [0, 1].map(() => ({ flows: new FlowTrack(1), hops: new Map() }));
  const steps = [
    { kind: 'fetch', to: 0, position: 1, stripe: 1 },
    { kind: 'pass', to: 1, from: 0, position: 1, stripe: 1 },
    { kind: 'return', to: 0 },
    { kind: 'probe', to: 0, from: 1 },
    { kind: 'fetch', to: 1, position: 2, stripe: 0 },
    { kind: 'pass', to: 0, from: 1, position: 2, stripe: 0 },
    { kind: 'adopt', to: 1, position: 1 },
  ];
  for (const step of steps) take(viewers, step);
  expect(viewers.map(({ flows }) => flows.inflowStripes)).toEqual([BOTH_STRIPES, 0n]);
});
