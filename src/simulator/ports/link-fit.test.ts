import { expect, test } from 'vitest';
import { LINK_LOW_WATER_BYTES } from '../../ports/ports.ts';
import { packagedPieceId } from '../../protocol/piece-id.ts';
import { mean } from '../figures/statistics.ts';
import { seededRandom } from './seeded-random.ts';
import { Sctp } from './transports.ts';
import { VirtualClock } from './virtual-clock.ts';
import { VirtualLink } from './virtual-links.ts';
import { Host } from './virtual-network.ts';

const BLOCK_BYTES = 16 * 1024;

/** A new link as `npm run bench -- link` has it. Gives a function that sends blocks, each in `parts`, and says how long they took. */
async function connect({ roundTripMs, lossPercent, parts = 1 }, seed) {
  const data = new Uint8Array(BLOCK_BYTES / parts);
  const part = { type: 'block', piece: packagedPieceId('v', 1), index: 0, hops: 0, data };
  const [clock, random] = [new VirtualClock(), seededRandom(seed)];
  const conditions = { latencyMs: () => 0, connectMs: () => 0, transport: () => new Sctp(), random };
  const access = { latencyMs: roundTripMs / 4, lossShare: lossPercent / 200 };
  let [unsent, missing] = [0, 0];
  const drain = () => {
    for (; unsent && sender.bufferedBytes() <= LINK_LOW_WATER_BYTES; unsent--) {
      for (let sent = 0; sent < parts; sent++) sender.send(part);
    }
  };
  const end = (initiator, signal) => {
    const events = { signal, open() {}, message: () => missing--, drain };
    return new VirtualLink(clock, conditions, new Host(20e6, 50e6, access), initiator, events, (message) => message);
  };
  const sender = end(true, (offer) => receiver.signal(offer));
  const receiver = end(false, (answer) => sender.signal(answer));
  return async (blocks) => {
    await clock.run(1500);
    const fromMs = clock.nowMs();
    [unsent, missing] = [blocks, blocks * parts];
    drain();
    await clock.run(3_600_000, () => !missing);
    return clock.nowMs() - fromMs;
  };
}

/** Between two real Chromiums: the mean time for bursts of 1, 4 and 16 blocks in ms, and the sustained rate. */
const MEASURED = [
  { roundTripMs: 80, lossPercent: 0, burstsMs: [211, 319, 497] },
  { roundTripMs: 80, lossPercent: 0.5, burstsMs: [251, 427, 987], kbits: 1485 },
  { roundTripMs: 160, lossPercent: 1, burstsMs: [474, 959, 3441], kbits: 670 },
  { roundTripMs: 80, lossPercent: 0, parts: 4, burstsMs: [60, 112, 186] },
];

test.each(MEASURED)('bursts take what they do in Chromium at $roundTripMs ms and $lossPercent% loss', async (path) => {
  for (const [index, blocks] of [1, 4, 16].entries()) {
    const timesMs = [];
    for (let seed = 1; seed <= 20; seed++) {
      const send = await connect(path, seed);
      for (let burst = 0; burst < 15; burst++) timesMs.push(await send(blocks));
    }
    expect(Math.abs(mean(timesMs) / path.burstsMs[index] - 1)).toBeLessThan(0.2);
  }
});

test.each(MEASURED.filter(({ kbits }) => kbits))(
  'a link sustains up to 40% more than in Chromium at $lossPercent% loss',
  async (path) => {
    const send = await connect(path, 1);
    const kbits = (4000 * 8 * BLOCK_BYTES) / (await send(4000));
    expect(kbits / path.kbits).toSatisfy((ratio) => ratio > 1 && ratio < 1.4);
  },
);
