// What the release left on origins and in browsers, opened by today's player.
import { join } from 'node:path';
import { FIXTURES, readFixture } from '../released/fixtures.ts';
import { expect, test } from './support/fixtures.ts';
import { playing } from './support/layered.ts';

const MEDIA = join(FIXTURES, 'media');

for (const [entry, pipeline] of [
  ['layered/manifest.mpd', 'layered'],
  ['layered/master.m3u8', 'hls'],
  ['copy/manifest.mpd', 'dash'],
  ['copy/master.m3u8', 'hls'],
]) {
  test(`the release's ${entry} plays to its end`, async ({ startServe, openViewer }) => {
    const { url, signaling } = await startServe({ folder: MEDIA });
    const viewer = await openViewer();
    await viewer.page.evaluate(playing({ src: `${url}/media/${entry}`, signaling }, 4));

    await expect.poll(() => viewer.measure()).toMatchObject({ ended: true, currentTime: expect.closeTo(6, 0) });
    await expect.poll(() => viewer.stats()).toMatchObject({ pipeline, layer: { height: 72 }, signaling: 'connected' });
    expect([await viewer.page.evaluate('seen.errors'), viewer.errors]).toEqual([[], []]);
  });
}

test('a viewer who said yes or no to the release is not asked again', async ({ startServe, openViewer }) => {
  const { url, signaling } = await startServe({ folder: MEDIA });
  const states = [];
  for (const { localStorage } of [...JSON.parse(readFixture('sharing-choices.json')), { localStorage: {} }]) {
    const viewer = await openViewer();
    await viewer.page.evaluate((stored) => void Object.assign(window.localStorage, stored), localStorage);
    await viewer.page.evaluate(playing({ src: `${url}/media/layered/manifest.mpd`, signaling, sharing: 'ask' }));
    await viewer.played(0.1);
    states.push((await viewer.stats()).sharingState);
  }
  expect(states).toEqual(['on', 'off', 'ask']);
});
