import { expect, test } from 'vitest';
import { ThroughputMeter } from './throughput-meter.ts';

function metered() {
  let nowMs = 0;
  const meter = new ThroughputMeter({ nowMs: () => nowMs, after: () => () => {} });
  const wait = (ms) => (nowMs += ms);
  /** One transfer at `bitsPerSecond`, handed over in `chunks` parts and read ten times on the way to each. */
  function transfer(bytes, bitsPerSecond, chunks = 1) {
    meter.begin();
    for (let step = 1; step <= 10 * chunks; step++) {
      wait((bytes * 8000) / bitsPerSecond / chunks / 10);
      void meter.bitsPerSecond;
      if (step % 10 === 0) meter.count(bytes / chunks);
    }
    meter.end();
  }
  return { meter, wait, transfer };
}

test.each([1, 40])('a body that comes in %i parts shows its true rate, whatever the idle time between', (chunks) => {
  const { meter, wait, transfer } = metered();
  expect(meter.bitsPerSecond).toBeUndefined();
  for (let piece = 0; piece < 3; piece++) {
    transfer(600_000, 2_800_000, chunks);
    wait(5000);
    expect(meter.bitsPerSecond / 2_800_000).toBeCloseTo(1, 3);
  }
});

test('a link that changes is believed within a few pieces, either way', () => {
  const { meter, transfer } = metered();
  for (const rate of [1_000_000, 50_000_000, 1_000_000]) {
    for (let piece = 0; piece < 8; piece++) transfer(1_000_000, rate, 10);
    expect(Math.abs(meter.bitsPerSecond / rate - 1)).toBeLessThan(0.15);
  }
});

test('a transfer that has stopped lowers the rate while it lasts', () => {
  const { meter, wait, transfer } = metered();
  transfer(500_000, 4_000_000);
  meter.begin();
  wait(4000);
  expect(meter.bitsPerSecond).toBeLessThan(500_000);
});
