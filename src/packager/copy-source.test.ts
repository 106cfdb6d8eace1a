import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { readFragment } from '../format/fragment.ts';
import { startCli } from './testing/cli.ts';
import * as media from './testing/media.ts';

const { decodedFrames, ffmpeg, flashAndBeep, trackFile } = media;
const path = media.scratch();
const out = path('out');
const CODECS = '-c:v libx264 -sc_threshold 0 -c:a aac';
let clip;

function copy(bytes) {
  writeFileSync(path('in.ts'), bytes);
  return media.packFile(path('in.ts'), out, { copy: true });
}

function offSeconds() {
  return Math.abs(media.flashSeconds(trackFile(out, 'h264-48'), 25) - media.beepSeconds(trackFile(out, 'audio')));
}

beforeAll(() => void (clip = ffmpeg(`${flashAndBeep(6, 4.4)} ${CODECS} -g 25 -f mpegts -`)));

describe('pack --copy', () => {
  it('keeps every picture bit for bit, with no ffmpeg and no libvpx', async () => {
    const moving = ffmpeg(`-f lavfi -i testsrc2=96x64:d=5 ${CODECS} -g 25 -f mpegts -`);
    const { child, ended } = startCli(['pack', '--copy', '-', out], { env: { PATH: '', LAYERCAST_LIBVPX: 'none' } });
    child.stdin.end(moving);
    expect(await ended).toMatchObject({ code: 0 });
    expect(decodedFrames(trackFile(out, 'h264-64'))).toEqual(decodedFrames(moving));
    expect(media.positionsIn(out, 'h264-64')).toEqual([1, 2, 3]);
  });

  it('shows each key frame at the start of its segment, in step with the sound', async () => {
    const { listings } = await copy(clip);
    for (const { position, video } of listings) {
      const [first] = readFragment(media.readPiece(out, 'h264-48', position));
      expect(first).toMatchObject({ key: true, time: video.start, reorder: 0 });
    }
    expect(offSeconds()).toBeLessThan(0.003);
  });

  it('lists uneven segments in a timeline', async () => {
    await copy(ffmpeg(`${flashAndBeep(7, 1)} ${CODECS} -force_key_frames 0,3,5 -f mpegts -`));
    expect(readFileSync(path('out/manifest.mpd'), 'utf8')).toMatch(/<S t="0" d="270000"\/>\s+<S d="180000" r="1"\/>/);
    expect(readFileSync(path('out/h264-48.m3u8'), 'utf8')).toContain('#EXT-X-TARGETDURATION:3');
  });

  it('starts at the first key frame of a recording that was cut anywhere', async () => {
    const { listings } = await copy(clip.subarray(3001, -77));
    expect(listings.at(-1).video.end).toBeGreaterThan(3.9 * 90_000);
    expect(offSeconds()).toBeLessThan(0.003);
  });

  it.each([
    ['start again', () => Buffer.concat([ffmpeg(`${flashAndBeep(2, 9)} ${CODECS} -f mpegts -`), clip]), 8],
    ['wrap at 33 bits', () => ffmpeg('-i - -c copy -output_ts_offset 95440 -f mpegts -', { input: clip }), 6],
  ])('closes the jump where timestamps %s', async (_, bytes, seconds) => {
    const { listings } = await copy(bytes());
    expect(listings.at(-1).video.end / 90_000).toBeCloseTo(seconds, 1);
    expect(offSeconds()).toBeLessThan(0.025);
  });

  it.each([1, 2, 6])('pads %i channels of short sound with silence that decodes', async (channels) => {
    await copy(ffmpeg(`${flashAndBeep(3, 0)} ${CODECS} -af atrim=end=1 -ac ${channels} -f mpegts -`));
    const sound = media.decodedSound(trackFile(out, 'audio'));
    expect(sound.length / 48_000).toBeCloseTo(3, 1);
    expect(sound.subarray(60_000).every((value) => value === 0)).toBe(true);
  });

  it('holds the last picture while the sound goes on', async () => {
    const { listings } = await copy(ffmpeg(`${flashAndBeep(5, 0)} ${CODECS} -vf trim=end=3 -g 50 -f mpegts -`));
    expect(listings.at(-1).video.end / 90_000).toBeCloseTo(5, 1);
  });

  it.each([
    [/is not MPEG-TS/, '-f matroska'],
    [/has no H.264 video/, '-c:v mpeg2video -c:a aac -f mpegts'],
    [/is not AAC/, '-c:v libx264 -c:a ac3 -f mpegts'],
    [/is not AAC/, '-c:v libx264 -c:a mp2 -f mpegts'],
  ])('refuses with %s for %s', async (message, args) => {
    await expect(copy(ffmpeg(`${flashAndBeep(0.5, 0)} ${args} -`))).rejects.toThrow(message);
  });
});
