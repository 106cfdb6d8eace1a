import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MalformedError } from '../protocol/wire.ts';
import { assembleSegment } from './assemble-segment.ts';
import { readFragment, stretchSamples, writeFragment } from './fragment.ts';
import { hideFrame } from './vp9-frames.ts';

const START = 2 ** 40;

function piece(times) {
  const frame = (time) => ({
    time: START + time,
    key: !time,
    headerBits: 20,
    data: Uint8Array.of(0x87, 1, 2, 3, time),
  });
  return writeFragment(1, stretchSamples(times.map(frame), START + 8));
}

const grid = () => [0, 1].map(() => [piece([0, 4]), piece([2, 6])]);

it('orders the pictures of all temporal layers and stretches them over the segment', () => {
  const samples = readFragment(assembleSegment(grid()));
  expect(samples.map(({ time, duration, key }) => [time - START, duration, key])).toEqual([
    [0, 2, true],
    [2, 2, false],
    [4, 2, false],
    [6, 2, false],
  ]);
});

it('takes a temporal layer with no pictures', () => {
  expect(readFragment(assembleSegment([[piece([0]), piece([])]]))).toMatchObject([{ duration: 8 }]);
});

it('refuses layers of different segments', () => {
  expect(() => assembleSegment([[piece([0, 4])], [piece([0, 5])]])).toThrow(MalformedError);
});

it('grows a hidden frame only when its header has no spare bit', () => {
  const frame = Uint8Array.of(0b1000_0111, 0b1111_1111, 0b1111_1110, 42);
  expect([...hideFrame(frame, 23)]).toEqual([0b1000_0101, 0b0111_1111, 0b1111_1111, 42]);
  expect([...hideFrame(frame, 24)]).toEqual([0b1000_0101, 0b0111_1111, 0b1111_1111, 0, 42]);
});

it('gives a segment of bounded size or a MalformedError, however a piece is damaged', () => {
  const damage = fc.array(fc.tuple(fc.nat(3), fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const holds = (changes) => {
    const pieces = grid();
    for (const [which, at, value] of changes) pieces.flat()[which][at % pieces[0][0].length] = value;
    try {
      return assembleSegment(pieces).length < 1000;
    } catch (error) {
      return error instanceof MalformedError;
    }
  };
  expect(fc.check(fc.property(damage, holds), { seed: 1, numRuns: 500 }).counterexample).toBeNull();
});
