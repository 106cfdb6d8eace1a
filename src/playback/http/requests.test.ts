import { expect, test } from 'vitest';
import { checkRequestOptions } from './request-options.ts';
import { Requests } from './requests.ts';

const SRC = 'https://cdn.test/a/v.m3u8?Policy=a~b_&Signature=x%2By+z&n=1&n=2&flag&_HLS_msn=4';
const urlOf = async (requests, url, kind = 'segment') => (await requests.prepare(url, kind)).url;

test.each([
  ['https://cdn.test/b/1.ts', 'https://cdn.test/b/1.ts?Policy=a~b_&Signature=x%2By+z&n=1&n=2&flag'],
  ['https://cdn.test/1.ts?n=7&%50olicy=~#t', 'https://cdn.test/1.ts?n=7&%50olicy=~&Signature=x%2By+z&flag#t'],
  ['https://ads.test/1.ts', 'https://ads.test/1.ts'],
  ['https://cdn.test:8443/1.ts', 'https://cdn.test:8443/1.ts'],
  ['http://cdn.test/1.ts', 'http://cdn.test/1.ts'],
  ['data:text/plain;base64,AAAA', 'data:text/plain;base64,AAAA'],
])('passQuery makes of %s', async (url, expected) => {
  expect(await urlOf(new Requests({ passQuery: true }, SRC), url)).toBe(expected);
});

test('after a redirect, each query stays with its own origin, and the newest counts', async () => {
  const requests = new Requests({ passQuery: true }, 'https://cdn.test/v.mpd?a=1');
  requests.manifestCameFrom('https://edge.test/v.mpd?b=2');
  expect(await urlOf(requests, 'https://edge.test/1.m4s')).toBe('https://edge.test/1.m4s?b=2');
  expect(await urlOf(requests, 'https://cdn.test/1.m4s')).toBe('https://cdn.test/1.m4s?a=1');
  requests.manifestCameFrom('https://cdn.test/x/v.mpd?a=3&c=4');
  expect(await urlOf(requests, 'https://cdn.test/1.m4s')).toBe('https://cdn.test/1.m4s?a=3&c=4');
  expect(await urlOf(requests, requests.src, 'manifest')).toBe('https://cdn.test/v.mpd?a=1');
});

test('a time server on another origin is asked without cookies', async () => {
  const requests = new Requests({ credentials: 'include' }, SRC);
  expect((await requests.prepare('https://time.test/', 'clock')).credentials).toBe('same-origin');
  expect((await requests.prepare('https://cdn.test/time', 'clock')).credentials).toBe('include');
});

test('the hook comes after passQuery, may change the request in place or by its answer, and cannot set Range', async () => {
  async function prepareRequest(request) {
    Object.assign(request.headers, { 'X-Kind': request.kind, Range: 'bytes=0-1' });
    return { url: `${request.url}&b=2`, credentials: 'include' };
  }
  const requests = new Requests({ passQuery: true, prepareRequest }, 'https://cdn.test/v.mpd?a=1');
  expect(await requests.prepare('https://cdn.test/k', 'key')).toEqual({
    kind: 'key',
    url: 'https://cdn.test/k?a=1&b=2',
    headers: { 'x-kind': 'key' },
    credentials: 'include',
  });
});

test.each([
  ['logged out', () => Promise.reject(new Error('logged out'))],
  ['it must give an object', ({ url }) => url],
  ['it must give an object', ({ url }) => new URL(url)],
  ['its url is not', () => ({ url: '/1.ts?secret' })],
  ['its headers have', () => ({ headers: { a: 'secret\nb: c' } })],
  ['its credentials must', () => ({ credentials: true })],
])('a failed hook is explained with "%s", and no token', async (reason, prepareRequest) => {
  const error = await new Requests({ prepareRequest }, SRC)
    .prepare('https://cdn.test/1.ts?secret', 'segment')
    .catch((e) => e);
  expect(error.code).toBe('hook-failed');
  expect(error.message).toContain(`prepareRequest function failed for https://cdn.test/1.ts (${reason}`);
  expect(error.message).not.toContain('secret');
});

test.each([{ credentials: true }, { passQuery: 'yes' }, { prepareRequest: {} }])('%o is refused by name', (options) => {
  expect(() => checkRequestOptions(options)).toThrow(`The option ${Object.keys(options)[0]} `);
});
