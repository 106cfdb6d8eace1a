import { expect, test } from 'vitest';
import { workOutFigures } from './figures.ts';

const request = (path, atMs, bytes, agent = 'Chrome') => ({
  path,
  atMs,
  bytes,
  fileBytes: 100,
  headers: { 'user-agent': agent },
});
const reading = (atMs, more) => ({ atMs, frame: ((atMs - 5000) * 30) / 1000, stalls: [], signalingBytes: 0, ...more });
const watcher = (...readings) => ({ readings, errors: [] });

function figures(changes) {
  const defaults = { requests: [request('/1.ts', 11_000, 100)], watchers: [watcher(reading(20_000))] };
  return workOutFigures({
    viewers: 4,
    fromMs: 10_000,
    toMs: 20_000,
    sourceStartMs: 0,
    cpuSeconds: 4,
    ...defaults,
    ...changes,
  });
}

test('counts every byte of the pieces that the steady state began, the late and the notary’s too', () => {
  const requests = [
    request('/1.ts', 9000, 100),
    request('/1.ts', 11_000, 100),
    request('/live.m3u8', 12_000, 10),
    request('/2.ts', 19_000, 100, 'node'),
    request('/2.ts', 19_500, 100),
    request('/2.ts', 22_000, 50),
    request('/3.ts', 21_000, 100),
  ];
  expect(figures({ requests })).toMatchObject({ copies: 2.5, notaryCopies: 1, manifestCopies: 0.1, offload: 0.375 });
});

test('takes the distance from the frame on screen, and counts a stall that reaches into the steady state', () => {
  const stalls = [
    { sinceMs: 6000, durationMs: 500 },
    { sinceMs: 9000, durationMs: 2000 },
  ];
  const watchers = [watcher(reading(10_000), reading(20_000, { stalls }))];
  expect(figures({ watchers })).toMatchObject({ distanceSeconds: 5, stalls: 1, earlyStalls: 1, cpuShare: 0.1 });
});

test('gives the bit rate of tracks that are fetched out of step', () => {
  const requests = ['/video/1.m4s', '/audio/2.m4s'].map((path) => request(path, 11_000, 100));
  expect(figures({ requests }).bitsPerSecond).toBe(800);
});

test('gives no figures for a viewer that never played', () => {
  const blank = reading(20_000, { frame: undefined });
  expect(() => figures({ watchers: [watcher(blank, blank, blank)] })).toThrow('never showed a frame');
});
