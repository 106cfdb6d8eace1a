import { expect, test } from 'vitest';
import { hlsQualities } from './hls-qualities.ts';

const names = (levels, videoHeight = 0) => hlsQualities(levels, { videoWidth: 0, videoHeight }).map(({ name }) => name);

test('every level gets a name of its own, and none is called auto', () => {
  const levels = [
    { height: 0, bitrate: 64_000 },
    { height: 360, bitrate: 500_000, name: 'auto' },
    { height: 720, bitrate: 2e6 },
    { height: 720, bitrate: 3e6 },
    { height: 720, bitrate: 3e6 },
    { height: 1080, bitrate: 5e6 },
  ];
  expect(names(levels, 720)).toEqual(['64k', 'auto-500k', '720p-2000k', '720p-3000k-3', '720p-3000k-4', '1080p']);
});

test('a media playlist by itself is named after the picture on screen', () => {
  expect([360, 0].flatMap((height) => names([{ height: 0, bitrate: 0 }], height))).toEqual(['360p', 'audio']);
});
