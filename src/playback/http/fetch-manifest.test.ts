import { expect, test } from 'vitest';
import { resolveSource } from './fetch-manifest.ts';

const resolve = (src) => resolveSource(src, 'https://site.test/watch/', 'https:');

test('resolves an address against the page', () => {
  expect(resolve(' ../a.mpd ')).toBe('https://site.test/a.mpd');
});

test.each([
  ['', 'bad-url'],
  [undefined, 'bad-url'],
  ['http://?token=secret', 'bad-url'],
  ['javascript:alert(1)', 'bad-url'],
  ['https://user:secret@cdn.test/a.mpd', 'bad-url'],
  ['http://cdn.test/a.mpd?token=secret', 'mixed-content'],
])('refuses %s as %s, and repeats no secret', (src, code) => {
  expect(() => resolve(src)).toThrow(expect.objectContaining({ code, message: expect.not.stringContaining('secret') }));
});

test('lets an HTTPS page use loopback over HTTP, as browsers do', () => {
  expect(resolve('http://localhost:8080/a.mpd')).toBe('http://localhost:8080/a.mpd');
});
