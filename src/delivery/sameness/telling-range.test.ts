import { expect, test } from 'vitest';
import { ffmpegOutput } from '../../../e2e/support/media.ts';
import { filmSegments } from '../../../e2e/support/films.ts';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { blockBit, firstBlocks } from '../../protocol/block-set.ts';
import { SAMPLE_BYTES, tellingRange } from './telling-range.ts';

const BLOCK = 16 * 1024;

function held(bytes, only) {
  const blocks = Array.from({ length: Math.ceil(bytes.length / BLOCK) }, (_, at) =>
    bytes.subarray(at * BLOCK, (at + 1) * BLOCK),
  );
  const seal = { blockBytes: BLOCK, length: bytes.length };
  return {
    seal,
    blocks,
    held: only === undefined ? firstBlocks(blocks.length) : blockBit(only),
    complete: only === undefined,
  };
}

/** The same MPEG-TS file with another picture: its sound, tables, headers and padding stay, each in its place. */
function withOtherPicture(file) {
  const other = Buffer.from(file);
  for (let at = 0; at < file.length; at += 188) {
    if ((file.readUInt16BE(at + 1) & 0x1fff) !== 0x100) continue;
    for (let index = at + 32; index < at + 188; index++) if (other[index] !== 0xff) other[index] ^= 1;
  }
  return other;
}

function expectToldApart(bytes, other) {
  const starts = new Set();
  const choices = [undefined, ...held(bytes).blocks.keys()];
  for (const only of choices) {
    for (let rotation = 0.0004; rotation < 1; rotation += 0.0913) {
      const range = tellingRange(held(bytes, only), rotation);
      if (!range && only !== undefined) continue;
      expect(range.end - range.start).toBeLessThanOrEqual(SAMPLE_BYTES);
      expect(bytes.subarray(range.start, range.end).equals(other.subarray(range.start, range.end))).toBe(false);
      starts.add(range.start);
    }
  }
  expect(starts.size).toBeGreaterThan(1);
}

test('in padded MPEG-TS the range lies in the picture, not in the sound or the padding', async () => {
  for (const segment of (await filmSegments('testsrc2')).slice(0, 5))
    expectToldApart(segment, withOtherPicture(segment));
});

test('in a padded MP4 fragment with sound, the range tells two films apart', async () => {
  const [first, second] = await Promise.all(
    ['testsrc2', 'testsrc'].map(async (picture) => {
      const args = `-f lavfi -i ${picture}=size=160x90:rate=10 -f lavfi -i anoisesrc=seed=1 -t 4 -c:v libx264 -preset ultrafast -g 20
        -pix_fmt yuv420p -qmin 30 -b:v 800k -minrate 800k -maxrate 800k -bufsize 80k -x264-params nal-hrd=cbr -c:a aac -b:a 96k
        -f hls -hls_time 2 -hls_segment_type fmp4 v.m3u8`;
      return readFileSync(join(await ffmpegOutput(args.split(/\s+/)), 'v1.m4s'));
    }),
  );
  expect(first.length).toBe(second.length);
  expectToldApart(first, second);
});

test('a piece with nothing telling in it is sampled once it is whole, even if it is tiny', () => {
  const padding = Buffer.alloc(3 * BLOCK, 0xff);
  expect(tellingRange(held(padding, 1), 0.5)).toBeUndefined();
  expect(tellingRange(held(padding), 0)).toEqual({ start: 0, end: SAMPLE_BYTES });
  expect(tellingRange(held(padding.subarray(0, 9)), 0.5)).toEqual({ start: 0, end: 9 });
});
