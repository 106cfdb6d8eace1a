import { expect, test } from 'vitest';
import { readLayeredMpd } from '../format/read-mpd.ts';
import { layeredMpd, MPD_URL } from '../format/testing/layered-mpd.ts';
import { rankLayers } from './layer-policy.ts';
import { throughputRule } from './throughput-rule.ts';

const layers = rankLayers(readLayeredMpd(layeredMpd(), MPD_URL).layers);
const choose = (throughputBitsPerSecond, rest = {}) =>
  throughputRule(layers, { throughputBitsPerSecond, bufferSeconds: 10, segmentSeconds: 2, playbackRate: 1, ...rest })
    .name;

test('starts with the smallest picture at its full frame rate', () => {
  expect(choose(undefined)).toBe('s0t2');
});

test('gives up size before frame rate, and never the base', () => {
  expect([3e6, 2e6, 5e5, 1.5e5, 0].map((rate) => choose(rate))).toEqual(['s2t2', 's1t2', 's0t2', 's0t1', 's0t0']);
});

test('stays on a layer that it would not rise to', () => {
  expect([choose(2.3e6), choose(2.3e6, { previous: layers.at(-1) })]).toEqual(['s1t2', 's2t2']);
});

test('asks for less when the buffer is short or playback is fast', () => {
  expect([choose(3e6, { bufferSeconds: 1 }), choose(3e6, { playbackRate: 2 })]).toEqual(['s1t2', 's1t2']);
  expect(choose(20e6, { bufferSeconds: 0 })).toBe('s2t2');
});
