import { expect, test } from 'vitest';
import { attachDash } from '../stock/dash/index.ts';
import { checkSharingOptions } from './engine-slot.ts';
import { attachHls } from '../stock/hls/index.ts';

test.each([
  [() => checkSharingOptions({ signaling: ['wss://a.test'] }), 'signaling must be a string'],
  [() => checkSharingOptions({ sharing: 'false' }), 'sharing must be a boolean'],
  [() => checkSharingOptions({ maxUploadBitsPerSecond: -1 }), 'must be a number from 0 up'],
  [() => checkSharingOptions({ maxUploadBitsPerSecond: NaN }), 'must be a number from 0 up'],
  [() => checkSharingOptions({ maxUploadBitsPerSecond: '2M' }), 'must be a number from 0 up'],
  [() => checkSharingOptions({ streamName: 42 }), 'streamName must be a string or a function'],
  [() => attachHls(undefined), 'attachHls(new Hls(), options)'],
  [() => attachDash({ create() {} }), 'MediaPlayer().create()'],
])('a wrong argument is refused with advice: %#', (call, advice) => {
  expect(call).toThrow(expect.objectContaining({ code: 'bad-option', message: expect.stringContaining(advice) }));
});
