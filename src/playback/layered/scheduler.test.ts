import { expect, test } from 'vitest';
import { OriginError } from '../../ports/origin.ts';
import { VirtualViewer } from './testing/virtual-viewer.ts';

const answer = (status, retryAfterMs?) => new OriginError('', status, retryAfterMs);
const only = (track, position, fault) => (request) =>
  request.track === track && request.position === position ? fault : undefined;

test('starts on the smallest picture without waiting for peers, and is at the top from the second segment', async () => {
  const viewer = new VirtualViewer();
  await viewer.run(125);
  const first = viewer.requests.filter(({ position }) => position === 1);
  expect(first.map(({ track, priority, firstTimeLeftMs }) => [track, priority, firstTimeLeftMs])).toEqual([
    ['audio', 0, 0],
    ['s0t0', 0, 0],
    ['s0t1', 1, 0],
    ['s0t2', 2, 0],
  ]);
  expect(viewer).toMatchObject({ shown: ['s0t2', 's2t2'], stalls: 0, seconds: 119.5, complete: true });
  expect(viewer.requests).toHaveLength(4 + 59 * 10);
});

test('adds layers to the segments under way when the first pieces have understated the link', async () => {
  const viewer = new VirtualViewer();
  viewer.fault = ({ position }) => void (viewer.bitsPerSecond = position === 1 ? 1e6 : 50e6);
  await viewer.run(10);
  expect(viewer.asked('s2t0', 2)[0].atMs).toBeGreaterThan(viewer.asked('s1t0', 2)[0].atMs);
  expect(viewer.shown).toEqual(['s0t2', 's2t2']);
});

test('asks for nothing beyond its buffer, and keeps little behind', async () => {
  const viewer = new VirtualViewer();
  await viewer.run(9);
  expect(Math.max(...viewer.requests.map(({ position }) => position))).toBe(15);
  await viewer.run(81);
  expect(Math.min(...viewer.video.held.keys())).toBeGreaterThanOrEqual(28);
});

test('goes on asking for later segments while one is held back', async () => {
  const viewer = new VirtualViewer();
  viewer.fault = only('s0t0', 2, 'hang');
  await viewer.run(1);
  expect(viewer.asked('s2t2', 10)).toHaveLength(1);
});

test.each([
  ['never arrives', 'hang'],
  ['is missing', answer(404)],
  ['must wait a minute', answer(503, 60_000)],
])('plays on, one layer down, when an enhancement piece %s', async (_, fault) => {
  const viewer = new VirtualViewer();
  viewer.fault = only('s2t0', 5, fault);
  await viewer.run(14);
  expect(viewer).toMatchObject({ shown: ['s0t2', 's2t2', 's1t2', 's2t2'], stalls: 0, errors: [] });
  expect(viewer.asked('s2t0', 5)[0].signal.aborted).toBe(fault === 'hang');
});

test('has no stall when every enhancement piece hangs', async () => {
  const viewer = new VirtualViewer();
  viewer.fault = ({ priority }) => (priority > 0 ? 'hang' : undefined);
  await viewer.run(30);
  expect(viewer).toMatchObject({ shown: ['s0t0'], stalls: 0 });
  expect(viewer.seconds).toBeGreaterThan(29.5);
});

test('steps down without a stall when the link shrinks, and up when it recovers', async () => {
  const viewer = new VirtualViewer();
  await viewer.run(5);
  viewer.bitsPerSecond = 300_000;
  await viewer.run(50);
  expect(viewer.shown.at(-1)).toMatch(/^s0/);
  viewer.bitsPerSecond = 50e6;
  await viewer.run(25);
  expect([viewer.shown.at(-1), viewer.stalls]).toEqual(['s2t2', 0]);
});

test('drops its requests on a seek, and asks for the new place first', async () => {
  const viewer = new VirtualViewer();
  viewer.fault = only('s1t0', 4, 'hang');
  await viewer.run(1);
  const before = viewer.requests.length;
  viewer.seek(81);
  expect(viewer.asked('s1t0', 4)[0].signal.aborted).toBe(true);
  expect(new Set(viewer.requests.slice(before).map(({ position }) => position))).toEqual(new Set([41]));
  await viewer.run(3);
  expect(viewer.seconds).toBeGreaterThan(83.5);
});

test('appends again what the browser has evicted, from the pieces in hand', async () => {
  const viewer = new VirtualViewer();
  await viewer.run(1);
  await viewer.video.remove(8, 12);
  await viewer.run(14);
  expect([viewer.asked('s0t0', 5).length, viewer.asked('audio', 5).length, viewer.stalls]).toEqual([1, 1, 0]);
});

test('plays through with a shorter buffer when there is little room, fetching nothing twice', async () => {
  const viewer = new VirtualViewer();
  viewer.video.capacity = 3;
  await viewer.run(125);
  expect(viewer).toMatchObject({ stalls: 0, seconds: 119.5, errors: [] });
  expect(viewer.requests).toHaveLength(4 + 59 * 10);
});

test('says so when there is no room at all', async () => {
  const viewer = new VirtualViewer();
  viewer.video.capacity = 0;
  await viewer.run(1);
  expect(viewer.errors).toMatchObject([{ code: 'decode', message: expect.stringContaining('no room') }]);
});

test.each([
  [answer(403), 3, { code: 'origin-status', status: 403 }],
  [answer(404), 3, { code: 'origin-status', status: 404 }],
  [answer(502), 11, { code: 'origin-status', status: 502 }],
  [answer(0), 11, { code: 'origin-unreachable' }],
  ['hang', 11, { code: 'origin-unreachable' }],
])('gives up on a base piece in the end, and stops (%#)', async (fault, attempts, error) => {
  const viewer = new VirtualViewer();
  viewer.fault = only('s0t0', 2, fault);
  await viewer.run(200);
  expect(viewer.asked('s0t0', 2)).toHaveLength(attempts);
  expect(viewer.errors).toMatchObject([error]);
});

test('backs off between attempts, and for as long as Retry-After says', async () => {
  const viewer = new VirtualViewer();
  const faults = [answer(500), answer(500), answer(429, 5000)];
  viewer.fault = ({ track, position }) => (track === 'audio' && position === 8 ? faults.shift() : undefined);
  await viewer.run(20);
  const times = viewer.asked('audio', 8).map(({ atMs }) => atMs);
  expect(times.slice(1).map((atMs, index) => Math.round(atMs - times[index]))).toEqual([270, 520, 5020]);
  expect(viewer).toMatchObject({ stalls: 0, errors: [] });
});
