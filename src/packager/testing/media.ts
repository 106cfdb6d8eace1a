import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';
import { parseInput } from '../input.ts';
import { pack } from '../pack.ts';

export const SOURCES = resolve(process.env.MEDIA_DIR ?? '../shared/media', 'sources');
export const hasSources = existsSync(SOURCES);

/** Gives paths in a folder that is removed after the file's tests. */
export function scratch() {
  const root = mkdtempSync(join(tmpdir(), 'layercast-test-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return (...names) => join(root, ...names);
}

/** The words of `args` are split at white space; `last` is passed as it is. */
export function ffmpeg(args, { input = undefined, last = [] } = {}) {
  const words = ['-v', 'error', '-y', ...args.trim().split(/\s+/), ...last];
  return execFileSync('ffmpeg', words, { input, maxBuffer: 2 ** 30 });
}

/** A black picture that turns white, and silence that turns into a tone, both at `at` seconds. */
export function flashAndBeep(seconds, at, size = '64x48', rate = 25) {
  return `-f lavfi -i color=black:${size}:r=${rate}:d=${seconds},drawbox=t=fill:c=white:enable='gte(t,${at})'
    -f lavfi -i aevalsrc='gte(t,${at})*sin(3000*t)/2':s=44100:d=${seconds}`;
}

/** Ratings cost one more start of ffmpeg, so only tests that ask for them get them. */
export async function packFile(path, outDir, options = {}) {
  return pack(await parseInput(path), outDir, {
    signal: new AbortController().signal,
    onNotice() {},
    ratings: false,
    ...options,
  });
}

export function positionsIn(folder, track) {
  const positions = readdirSync(join(folder, track)).map((name) => parseInt(name));
  return positions.filter(Boolean).toSorted((a, b) => a - b);
}

export function readPiece(folder, track, position) {
  return new Uint8Array(readFileSync(join(folder, track, `${position}.m4s`)));
}

/** A track as one MP4 file, seals and all. */
export function trackFile(folder, track) {
  const pieces = positionsIn(folder, track).map((position) => readPiece(folder, track, position));
  return Buffer.concat([readFileSync(join(folder, track, 'init.mp4')), ...pieces]);
}

/** Each decoded frame's size in bytes and its hash. */
export function decodedFrames(file, decoder = '') {
  const lines = ffmpeg(`-xerror ${decoder} -i - -map 0:0 -vsync passthrough -f framemd5 -`, { input: file }).toString();
  return [...lines.matchAll(/(\d+), (\w{32})$/gm)].map(([, bytes, hash]) => ({ bytes: Number(bytes), hash }));
}

/** The first picture shrunk to 2×2, as `[r, g, b]` from the top left to the bottom right. */
export function corners(file) {
  const rgb = ffmpeg('-i - -frames:v 1 -vf scale=8:8:in_color_matrix=bt709 -pix_fmt rgb24 -f rawvideo -', {
    input: file,
  });
  return [9, 14, 49, 54].map((pixel) => [...rgb.subarray(pixel * 3, pixel * 3 + 3)]);
}

/** When the picture first turns white, for a track at a constant rate from time 0. */
export function flashSeconds(file, framesPerSecond) {
  const brightness = ffmpeg('-i - -vsync passthrough -s 1x1 -pix_fmt gray -f rawvideo -', { input: file });
  return brightness.findIndex((value) => value > 128) / framesPerSecond;
}

/** The sound as mono at 48 kHz, from time 0 of its track. */
export function decodedSound(file) {
  const pcm = ffmpeg('-xerror -copyts -i - -af aresample=48000:async=1:first_pts=0 -ac 1 -f f32le -', { input: file });
  return new Float32Array(new Uint8Array(pcm).buffer);
}

export function beepSeconds(file) {
  return decodedSound(file).findIndex((value) => Math.abs(value) > 0.1) / 48_000;
}
