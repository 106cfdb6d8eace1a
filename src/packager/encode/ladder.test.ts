import { describe, expect, it } from 'vitest';
import { planLadder } from './ladder.ts';
import { chooseFrameRate } from './probe.ts';

const plan = (width, height, options = {}, rate = 30) => planLadder({ width, height }, rate, options, 1080);
const sizes = (rungs) => rungs.map(({ width, height }) => `${width}x${height}`).join(' ');

describe('the ladder', () => {
  it.each([
    [3840, 2160, {}, '480x270 960x540 1920x1080'],
    [1080, 1920, {}, '270x480 540x960 1080x1920'],
    [320, 240, {}, '160x120 320x240'],
    [161, 121, {}, '160x120'],
    [1280, 720, { height: 360 }, '160x90 320x180 640x360'],
    [640, 360, { height: 1080 }, '160x90 320x180 640x360'],
    [640, 360, { layers: [{ height: 360 }, { height: 720 }] }, '320x180 640x360'],
  ])('for %i×%i with %j is %s', (width, height, options, expected) => {
    expect(sizes(plan(width, height, options).layers)).toBe(expected);
  });

  it('gives a quality layer the top size and H.264 each size once', () => {
    const { layers, h264 } = plan(1280, 720, { qualityLayer: true });
    expect(layers.slice(2).map(({ bitsPerSecond }) => bitsPerSecond)).toEqual([1_200_000, 2_000_000]);
    expect(sizes(h264)).toBe('320x180 640x360 1280x720');
  });

  it('gives the smaller layers less than H.264 of their size, since the top layer carries them', () => {
    const { layers, h264 } = plan(1280, 720);
    expect(layers.map(({ bitsPerSecond }) => bitsPerSecond / 1000)).toEqual([165, 574, 2000]);
    expect(h264.map(({ bitsPerSecond }) => bitsPerSecond / 1000)).toEqual([250, 707, 2000]);
  });

  it.each([
    [24, 48],
    [25, 48],
    [30_000 / 1001, 60],
    [60, 120],
  ])('at %f frames a second has segments of %i frames', (rate, frames) => {
    const { segmentFrames, frameRate } = plan(640, 360, {}, rate);
    expect(segmentFrames).toBe(frames);
    expect(frameRate.numerator / frameRate.denominator).toBeCloseTo(rate, 9);
  });

  it.each([
    [[90, 180, 270, 360, 720].map((height) => ({ height })), /allows 4 layers/],
    [[{ height: 16 }, { height: 720 }], /too small/],
    [
      [
        { height: 360, kbps: 900 },
        { height: 720, kbps: 800 },
      ],
      /rising rates/,
    ],
  ])('refuses the layers %j', (layers, message) => {
    expect(() => plan(1280, 720, { layers })).toThrow(message);
  });
});

it.each([
  ['steady', 25, 25, 25],
  ['interlaced', 50, 25, 25],
  ['high-speed', 240, 240, 60],
  ['slide show', 1, 1, 8],
  ['phone', 600, 29.9, 30_000 / 1001],
  ['screen recording', 57_600, 7.2, 30],
  ['mislabelled', 60, 1000, 60],
  ['unlabelled', NaN, NaN, 30],
])('a %s source gets a playable constant rate', (_, base, average, expected) => {
  expect(chooseFrameRate(base, average)).toBe(expected);
});
