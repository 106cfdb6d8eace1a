import { expect, test } from 'vitest';
import { LinkEstimate } from './link-estimate.ts';

function meter() {
  const link = new LinkEstimate();
  const traffic = { atMs: 0, originBytes: 0, peerBytes: 0, originBusyMs: 0 };
  link.measure({ ...traffic });
  /** The origin is busy for `share` of the time, at `rate`. */
  const run = (seconds, rate, share = 1, peerRate = 0) => {
    for (let tick = 0; tick < 4 * seconds; tick++) {
      traffic.atMs += 250;
      traffic.originBusyMs += 250 * share;
      traffic.originBytes += (rate * share) / 32;
      traffic.peerBytes += peerRate / 32;
      link.measure({ ...traffic });
    }
    return Math.round(link.bitsPerSecond);
  };
  return { link, run, vouch: (rate) => (link.vouch(rate, traffic.atMs), Math.round(link.bitsPerSecond)) };
}

test('believes a collapse, and then a recovery, within two seconds', () => {
  const { run } = meter();
  expect([run(20, 50e6, 0.05), run(2, 130e3)]).toEqual([50e6, 130e3]);
  expect(run(2, 20e6, 0.02)).toBeGreaterThan(10e6);
});

test('is not lowered by short transfers, which mostly wait for round trips', () => {
  const { run } = meter();
  expect([run(5, 8e6, 0.3), run(30, 500e3, 0.2)]).toEqual([8e6, 8e6]);
});

test('counts what neighbours sent over the same link', () => {
  expect(meter().run(5, 1e6, 1, 2e6)).toBe(3e6);
});

test("takes neighbours' word for a faster link, but less readily each time that it proves wrong", () => {
  const { run, vouch } = meter();
  const afterFall = (seconds) => (run(2, 1e6), run(seconds, 0, 0), vouch(4e6));
  expect([afterFall(2), afterFall(2), afterFall(6), afterFall(10), afterFall(6)]).toEqual([4e6, 1e6, 4e6, 1e6, 4e6]);
});
