import { expect, test } from 'vitest';
import { LAYER_POLICY_NAMES } from '../player/adaptation-options.ts';
import { VirtualViewer } from './testing/virtual-viewer.ts';

const repeats = ({ requests }) =>
  requests.length - new Set(requests.map(({ track, position }) => `${track}/${position}`)).size;
const switches = ({ played }) => played.filter(({ name }, index) => index > 0 && name !== played[index - 1].name);

/** A viewer whose buffer is full of low layers when its link becomes fast. */
async function afterSlowStart(adaptation = {}) {
  const viewer = new VirtualViewer({ adaptation });
  viewer.bitsPerSecond = 400e3;
  await viewer.run(25);
  expect(viewer.layerAt(viewer.seconds + 12)).toMatch(/s0t2|s1t0/);
  viewer.bitsPerSecond = 50e6;
  return viewer;
}

test.each(LAYER_POLICY_NAMES)('%s plays the top layer on a fast link', async (policy) => {
  const viewer = new VirtualViewer({ adaptation: { policy } });
  await viewer.run(30);
  expect([viewer.shown.at(-1), viewer.stalls]).toEqual(['s2t2', 0]);
});

test('upgrades buffered video when the link allows, fetching only the missing layers', async () => {
  const viewer = await afterSlowStart();
  await viewer.run(6);
  expect([viewer.shown.slice(-2), viewer.stalls, repeats(viewer)]).toEqual([['s0t2', 's2t2'], 0, 0]);
});

test('upgrades while paused too', async () => {
  const viewer = await afterSlowStart();
  await viewer.run(2);
  viewer.element.setPaused(true);
  await viewer.run(2);
  expect(viewer.layerAt(viewer.seconds + 10)).toBe('s2t2');
});

test('best-rated takes a step at most every 3 s, where the baseline jumps', async () => {
  const [rated, baseline] = [
    await afterSlowStart({ policy: 'best-rated' }),
    await afterSlowStart({ policy: 'highest-bit-rate' }),
  ];
  for (const viewer of [rated, baseline]) await viewer.run(25);
  const [first, second] = switches(rated).slice(-2);
  expect([first.name, second.name]).toEqual(['s1t2', 's2t2']);
  expect(second.atSeconds - first.atSeconds).toBeGreaterThanOrEqual(3);
  expect(switches(baseline).filter(({ atSeconds }) => atSeconds > 25)).toMatchObject([{ name: 's2t2' }]);
});

test.each([
  [1, 5],
  [3, 3],
])(
  'with %d pieces to switch up, shows a layer that is there for two segments only if that is enough',
  async (piecesToSwitchUp, changes) => {
    const viewer = new VirtualViewer({ adaptation: { piecesToSwitchUp } });
    viewer.fault = ({ track, position }) =>
      track === 's2t0' && [5, 8].includes(position) ? new Error('Gone.') : undefined;
    await viewer.run(22);
    expect([viewer.shown.length - 1, viewer.shown.at(-1)]).toEqual([changes, 's2t2']);
  },
);

test('a manual quality replaces what is buffered within two segments, up or down, and fetches nothing twice', async () => {
  const viewer = new VirtualViewer({ adaptation: { quality: 's1t1' } });
  for (const quality of ['s2t2', 's0t0', 'auto']) {
    await viewer.run(4);
    viewer.adapt({ quality });
  }
  await viewer.run(4);
  expect([viewer.shown, viewer.stalls, repeats(viewer)]).toEqual([['s1t1', 's2t2', 's0t0', 's2t2'], 0, 0]);
});

test('tells the engine its class and level, for the choice of neighbours', async () => {
  const viewer = new VirtualViewer({ adaptation: { profile: 'data-saver' } });
  await viewer.run(3);
  expect(viewer.reported).toEqual({ qualityClass: 5, level: 5, levels: 9 });
});

test('a manual quality is held even if playback must wait', async () => {
  const viewer = new VirtualViewer({ adaptation: { quality: 's2t2' } });
  viewer.bitsPerSecond = 1e6;
  await viewer.run(20);
  expect([viewer.shown, viewer.stalls > 0]).toEqual([['s2t2'], true]);
});

test.each([
  [{ profile: 'sharp' }, 1.25e6, {}, 's2t0'],
  [{ profile: 'smooth' }, 1.25e6, {}, 's1t2'],
  [{ profile: 'data-saver' }, 50e6, {}, 's1t2'],
  [{}, 50e6, { savesData: () => true }, 's1t2'],
  [{}, 50e6, { canDecode: ({ height }) => height < 720 }, 's1t2'],
  [{}, 50e6, { playerSize: () => ({ width: 320, height: 180 }) }, 's2t2'],
  [{ policy: 'look-ahead' }, 50e6, { playerSize: () => ({ width: 320, height: 180 }) }, 's0t2'],
  [{ policy: 'look-ahead' }, 50e6, { playerSize: () => undefined }, 's2t2'],
])('with %j at %d bit/s, settles on what suits the viewer (%#)', async (adaptation, bitsPerSecond, device, layer) => {
  const viewer = Object.assign(new VirtualViewer({ adaptation }), { bitsPerSecond });
  Object.assign(viewer.device, device);
  await viewer.run(20);
  expect(viewer.shown.at(-1)).toBe(layer);
});
