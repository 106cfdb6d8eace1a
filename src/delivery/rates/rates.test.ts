import { expect, it } from 'vitest';
import { VirtualClock } from '../../simulator/ports/virtual-clock.ts';
import { Rates } from './rates.ts';

it("knows the origin's rate when the first transfer ends, although another track's goes on", async () => {
  const clock = new VirtualClock();
  const rates = new Rates(clock, { bitsPerSecond: 0, pieceMs: 4000 });
  rates.beginTransfer(false);
  rates.beginTransfer(false);
  await clock.run(100);
  rates.fromOrigin(50_000);
  rates.endTransfer();
  expect(rates.originBitsPerSecond).toBe(4_000_000);

  await clock.run(50);
  expect(rates.isOriginBusy).toBe(true);
  expect(rates.originBusyMs).toBe(150);
});
