import { expect, test } from 'vitest';
import { readAddress, SAMPLE_SRC } from './address.ts';

test('plays the sample unless told otherwise', () => {
  expect(readAddress('')).toEqual({ src: SAMPLE_SRC });
  expect(readAddress('?src=+&delay=')).toEqual({ src: SAMPLE_SRC });
});

test.each([' URL\n', '"URL"', '“URL”', '<URL>', '\ufeffURL'])('finds the URL pasted as %j', (pasted) => {
  const url = 'https://cdn.example.com/a.m3u8?sig=a+b&n=1';
  expect(readAddress(`?${new URLSearchParams({ src: pasted.replace('URL', url) })}`).src).toBe(url);
});

test('takes a delay in seconds, and says so when it ignores one', () => {
  expect(readAddress('?delay=4.5').liveDelaySeconds).toBe(4.5);
  for (const delay of ['soon', '-1', '0', 'Infinity']) {
    expect(readAddress(`?delay=${delay}`)).toEqual({ src: SAMPLE_SRC, complaint: expect.stringContaining(delay) });
  }
});
