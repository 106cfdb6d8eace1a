import { expect, test } from 'vitest';
import { changeAdaptation, DEFAULT_ADAPTATION, readAdaptation } from './adaptation-options.ts';

test.each([
  [{ policy: 'best' }, 'policy cannot be "best". Give one of: auto, look-ahead,'],
  [{ profile: null }, 'profile cannot be null'],
  [{ quality: 720 }, 'quality must be a string'],
  [{ piecesToSwitchUp: 1.5 }, 'a whole number from 1 to 8'],
  [{ finishLayers: 'yes' }, 'finishLayers must be a boolean'],
  [{ polcy: 'auto' }, 'cannot change "polcy"'],
  ['sharp', 'takes an object'],
])('names what is wrong with %j', (changes, words) => {
  const error = expect.objectContaining({ code: 'bad-option', message: expect.stringContaining(words) });
  expect(() => changeAdaptation(DEFAULT_ADAPTATION, changes)).toThrow(error);
});

test('a change keeps what it leaves out, and resets what it sets to undefined', () => {
  const before = readAdaptation({ src: 'a.mpd', goal: 'savings', profile: 'sharp' });
  expect(changeAdaptation(before, { profile: undefined })).toEqual({ ...DEFAULT_ADAPTATION, goal: 'savings' });
});
