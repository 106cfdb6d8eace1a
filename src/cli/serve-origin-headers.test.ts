import { Command } from 'commander';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseSettings } from '../../signaling/settings.ts';
import { addServeFlags, readServeFlags, signalingOptions } from './serve-flags.ts';

const [A, B] = ['https://a.test', 'http://b.test:81'];
const FLAGS = [`${A} Referer: https://site.test/`, `${A}/ Authorization: Bearer a:b c`, `${B} X-Key:1`];
const HEADERS = new Map([
  [A, { referer: 'https://site.test/', authorization: 'Bearer a:b c' }],
  [B, { 'x-key': '1' }],
]);

const settingsOf = (...args) =>
  parseSettings(signalingOptions(readServeFlags(addServeFlags(new Command()).parse(args, { from: 'user' }))));

test('passes on the flags for protected origins', () => {
  const headers = FLAGS.flatMap((flag) => ['--origin-header', flag]);
  expect(settingsOf()).toMatchObject({ exactUrls: false, selfFetch: true });
  expect(settingsOf(...headers, '--share-private', B, '--exact-urls', '--no-self-fetch')).toMatchObject({
    originHeaders: HEADERS,
    sharePrivate: new Set([B]),
    exactUrls: true,
    selfFetch: false,
  });
});

test.each([' ', '\n', '\r\n'])('reads headers from the environment, parted by %j', (separator) => {
  vi.stubEnv('LAYERCAST_ORIGIN_HEADER', FLAGS.join(separator));
  onTestFinished(() => vi.unstubAllEnvs());
  expect(settingsOf().originHeaders).toEqual(HEADERS);
});

test.each(['X-Key: s3cret', 's3cret X-Key: 1', `${A} s3cret`, `${A} Bearer s3cret: 1`, `${A} X-Key: s3cret\nHost: b`])(
  'refuses the header %j without quoting it',
  (flag) => {
    expect(() => settingsOf('--origin-header', flag)).toThrow(/header/);
    expect(() => settingsOf('--origin-header', flag)).not.toThrow('s3cret');
  },
);
