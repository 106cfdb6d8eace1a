import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { pack } from './pack.ts';
import * as media from './testing/media.ts';
import { assembled } from './testing/sub-stream.ts';

const { ffmpeg, flashAndBeep, trackFile } = media;
const path = media.scratch();
const out = path('out');
const LOSSLESS = '-c:v libx264 -preset ultrafast -qp 0';

async function packed(file, options = {}) {
  const { tracks, listings, ratings } = await media.packFile(file, out, options);
  const top = tracks.findLast(({ kind }) => kind === 'layer');
  const { numerator, denominator } = top.frameRate;
  return {
    size: `${top.width}x${top.height}`,
    rate: numerator / denominator,
    seconds: listings.at(-1).video.end / 90_000,
    topRating: ratings?.byLayer.get(top.name),
    vp9: assembled(out, top),
    h264: trackFile(out, `h264-${top.height}`),
    audio: listings[0].audio && trackFile(out, 'audio'),
  };
}

function make(name, args) {
  ffmpeg(`${args} ${path(name)}`);
  return path(name);
}

function expectColour(actual, expected, tolerance = 10) {
  expected.forEach((value, index) => expect(Math.abs(actual[index] - value), `${actual}`).toBeLessThan(tolerance));
}

describe('picture and sound stay together', () => {
  const clip = flashAndBeep(3, 2.2);
  it.each([
    ['in MP4', 'a.mp4', `${clip} -pix_fmt yuv420p`],
    ['when timestamps start late', 'a.ts', `${clip} -c:v libx264 -c:a aac -output_ts_offset 100`],
    ['when the sound starts late', 'a.mkv', `${clip} -af atrim=start=0.51 -c:a pcm_s16le`],
    ['when the picture starts late', 'b.mkv', `${clip} -vf trim=start=0.6 -vsync vfr -c:a pcm_s16le`],
    ['across a hole in the sound', 'c.mkv', `${clip} -af aselect='not(between(t,0.5,1.3))' -c:a pcm_s16le`],
    ['at a variable frame rate', 'd.mkv', `${clip} -vf select='lt(t,0.4)+gte(t,2.19)' -vsync vfr -c:a pcm_s16le`],
  ])('%s', async (_, name, args) => {
    const { vp9, h264, audio, rate, seconds } = await packed(make(name, args));
    const beep = media.beepSeconds(audio);
    expect(Math.abs(beep - 2.2)).toBeLessThan(0.03);
    for (const video of [vp9, h264]) expect(Math.abs(media.flashSeconds(video, rate) - beep)).toBeLessThan(0.025);
    expect(Math.abs(seconds - 3)).toBeLessThan(0.1);
  });

  it.each([
    ['sound', '-af atrim=end=0.5'],
    ['picture', '-vf trim=end=0.5'],
  ])('when the %s ends early', async (_, cut) => {
    const { audio, seconds } = await packed(make('short.mp4', `${flashAndBeep(4.5, 0)} ${cut}`));
    expect(Math.abs(seconds - 4.5)).toBeLessThan(0.1);
    expect(Math.abs(media.decodedSound(audio).length / 48_000 - seconds)).toBeLessThan(0.03);
  });

  it('from a pipe', async () => {
    const stream = createReadStream(make('piped.flv', `${clip} -c:v libx264 -c:a aac`));
    await pack({ kind: 'stream', name: 'a pipe', stream }, out, { signal: new AbortController().signal });
    const flash = media.flashSeconds(trackFile(out, 'h264-48'), 25);
    expect(Math.abs(flash - media.beepSeconds(trackFile(out, 'audio')))).toBeLessThan(0.025);
  });
});

describe('the picture', () => {
  it('is turned upright and given square pixels', async () => {
    const flat = make('flat.mp4', '-f lavfi -i color=black:64x48:d=0.2,drawbox=w=32:h=24:t=fill:c=white,setsar=2');
    const turn = /^ffmpeg version n?[45]/.test(ffmpeg('-version').toString())
      ? `-i ${flat} -metadata:s:v rotate=90`
      : `-display_rotation 90 -i ${flat}`;
    const { size, vp9 } = await packed(make('turned.mp4', `${turn} -c copy`));
    expect(size).toBe('48x128');
    expect(media.corners(vp9).map(([red]) => red > 128)).toEqual([false, false, true, false]);
  });

  it('is deinterlaced', async () => {
    const moving = 'color=black:64x48:r=50:d=0.4,geq=lum=255*gt(X\\,N*3):cb=128:cr=128,interlace=lowpass=off';
    const { vp9, rate } = await packed(make('fields.mp4', `-f lavfi -i ${moving} -flags +ilme+ildct -crf 5`));
    const rows = ffmpeg('-i - -vf select=eq(n\\,4) -frames:v 1 -pix_fmt gray -f rawvideo -', { input: vp9 });
    const combed = rows.subarray(64).filter((value, index) => Math.abs(value - rows[index]) > 128);
    expect(combed.length).toBeLessThan(10);
    expect(rate).toBe(25);
  });

  const ORANGE = '-f lavfi -i color=0xa06030:64x48:d=0.2,format=gbrp -vf zscale=tin=bt709:pin=bt709:t=bt709:p=bt709';
  it.each([
    ['BT.601', ':m=170m:r=tv,format=yuv420p -colorspace smpte170m', 10],
    ['full range', ':m=709:r=pc,format=yuvj420p -colorspace bt709 -color_range pc', 10],
    ['10 bits', ':m=709:r=tv,format=yuv422p10 -colorspace bt709', 10],
    ...['smpte2084', 'arib-std-b67'].map((transfer) => [
      `HDR with ${transfer}`,
      `:npl=203:t=${transfer}:p=2020:m=2020_ncl:r=tv,format=yuv420p10 -colorspace bt2020nc -color_primaries bt2020 -color_trc ${transfer}`,
      16,
    ]),
  ])('keeps its colour from %s', async (_, conversion, tolerance) => {
    const { vp9, h264 } = await packed(make('colour.mkv', `${ORANGE}${conversion} ${LOSSLESS}`));
    for (const video of [vp9, h264]) expectColour(media.corners(video)[0], [0xa0, 0x60, 0x30], tolerance);
  });

  it('keeps its size and timing when the source changes format midway', async () => {
    const part = (size, extra) => ffmpeg(`${flashAndBeep(1, 0, size)} -c:v libx264 -c:a aac ${extra} -f mpegts -`);
    const joined = Buffer.concat([part('64x48', '-ac 1'), part('96x64', '-ac 2')]);
    ffmpeg(`-i - -c copy ${path('changing.ts')}`, { input: joined });
    const { seconds, vp9, audio } = await packed(path('changing.ts'));
    expect(Math.abs(seconds - 2)).toBeLessThan(0.2);
    expect(new Set(media.decodedFrames(vp9).map(({ bytes }) => bytes)).size).toBe(1);
    expect(Math.max(...media.decodedSound(audio).subarray(70_000, 72_000))).toBeGreaterThan(0.2);
  });
});

describe.skipIf(!media.hasSources)('outside media (skipped without MEDIA_DIR)', () => {
  it.each([
    ['anamorphic-starts-at-10s-bbb.mp4', '170x96', 4, false],
    ['audio-shorter-than-video.mp4', '128x96', 1.2, true],
    ['hdr10-av1-portrait.mp4', '54x96', 4.238, true],
    ['hevc-5.1.ts', '170x96', 5.013, true],
    ['mpeg4-mp3.avi', '230x96', 4.087, true],
    ['odd-161x121-noaudio.webm', '128x96', 1.001, false],
    ['rot90-5.1-bbb.mp4', '54x96', 2.005, true],
    ['subtitles-ac3-bad-fps.mkv', '144x96', 1.072, true],
    ['vfr-screen-recording-noaudio.mp4', '210x96', 8.726, false],
  ])('%s has its shape and length, and is rated', async (name, size, seconds, hasSound) => {
    const result = await packed(join(media.SOURCES, name), { height: 96, ratings: true });
    expect(result.size).toBe(size);
    expect(Math.abs(result.seconds - seconds), `${result.seconds}`).toBeLessThan(0.07);
    expect(Boolean(result.audio)).toBe(hasSound);
    expect(result.topRating).toBeGreaterThan(0);
  });
});
