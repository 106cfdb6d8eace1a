import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './support/fixtures.ts';
import { button, choose, clickSlider, expectAccessible, expectIn, FRAMED } from './support/framed-player.ts';
import { SAMPLE } from './support/layered.ts';
import { formFolder, FORMS } from './support/stream-forms.ts';

const mountElement = FRAMED['<layercast-player>'];
const SMALL = { context: { viewport: { width: 560, height: 340 } } };
const SHOWN_CUES = `[...video.textTracks].flatMap((track) => track.mode === 'showing' ? [...track.activeCues ?? []].map(({ text }) => text) : [])`;

for (const [name, mount] of Object.entries(FRAMED)) {
  test(`each control of ${name} does its job under the mouse`, async ({ startOrigin, openViewer }) => {
    const origin = await startOrigin(SAMPLE);
    const viewer = await openViewer(undefined, SMALL);
    const { page } = viewer;
    await mount(page, { src: `${origin.url}/manifest.mpd`, muted: true, hasTrack: true, strings: { mute: 'Stumm' } });

    await button(page, 'Play').click();
    await expectIn(page, 'video.currentTime > 0');
    await button(page, 'Pause').click();
    await expectIn(page, 'video.paused');

    await button(page, 'Unmute').click();
    await expectIn(page, 'video.muted', false);
    await clickSlider(page, 'Volume', 0.5);
    await expectIn(page, 'Math.round(video.volume * 4)', 2);
    await button(page, 'Stumm').click();
    await expectIn(page, 'video.muted');

    await choose(page, 'Speed', '1.5×');
    await expectIn(page, 'video.playbackRate', 1.5);
    await choose(page, 'Quality', '216p 15 fps');
    await clickSlider(page, 'Seek', 0.75);
    await expectIn(page, 'Math.round(video.currentTime / 3)', 15);
    await expectIn(page, '[layercast.stats().layer.name, video.videoHeight]', ['s1t1', 216]);
    await choose(page, 'Quality', 'Auto');
    await expectIn(page, 'chosen', ['s1t1', 'auto']);

    await choose(page, 'Captions', 'Deutsch');
    await expectIn(page, SHOWN_CUES, ['Guten Tag']);
    await expectIn(page, 'video.textTracks[0].cues[0].line < -1');
    await button(page, 'Captions').click();
    await expectIn(page, SHOWN_CUES, []);

    await button(page, 'Full screen').click();
    await expectIn(page, 'document.fullscreenElement === host');
    await button(page, 'Exit full screen').click();
    await expectIn(page, 'document.fullscreenElement', null);
    await button(page, 'Picture in picture').click();
    await expectIn(page, 'document.pictureInPictureElement === video');
    await button(page, 'Exit picture in picture').click();
    await expectIn(page, 'document.pictureInPictureElement', null);

    await expect(button(page, 'Sharing')).toBeHidden();
    expect(await page.evaluate('localStorage.length')).toBe(0);
    expect(viewer.errors).toEqual([]);
  });
}

test('the keyboard alone works the player, and axe-core finds nothing', async ({ startOrigin, openViewer }) => {
  const origin = await startOrigin(SAMPLE);
  const { page } = await openViewer(undefined, SMALL);
  await mountElement(page, { src: `${origin.url}/manifest.mpd`, hasTrack: true });
  await button(page, 'Play').waitFor();
  const press = async (keys) => {
    for (const key of keys.split(' ')) await page.keyboard.press(key);
  };

  for (const [keys, expression, value] of [
    ['Tab ArrowRight ArrowUp', 'video.currentTime', 10],
    ['5 l j j ArrowLeft', 'video.currentTime', 15],
    ['End', '[Math.round(video.currentTime), video.seeking]', [60, false]],
    ['Home', 'video.currentTime', 0],
    ['Tab Space', 'video.paused', false],
    ['k', 'video.paused', true],
    ['ArrowDown ArrowDown ArrowDown ArrowUp', 'video.volume', 0.8],
    ['Tab Tab ArrowLeft', 'video.volume', 0.7],
    ['m', 'video.muted', true],
    ['Control+m > > <', '[video.muted, video.playbackRate]', [true, 1.25]],
    ['c', SHOWN_CUES, ['Guten Tag']],
    ['Tab Enter', SHOWN_CUES, []],
    ['Tab Enter ArrowDown Enter End Enter', 'video.playbackRate', 2],
    ['Enter ArrowRight ArrowDown ArrowDown Enter', 'chosen.map((name) => name.slice(0, 2))', ['s1']],
    ['f', 'document.fullscreenElement === host', true],
    ['f', 'document.fullscreenElement', null],
    ['p', 'document.pictureInPictureElement === video', true],
    ['p', 'document.pictureInPictureElement', null],
  ]) {
    await press(keys);
    await expectIn(page, expression, value);
  }
  await press('Enter Enter');
  await expect(page.getByRole('menuitemradio', { checked: true })).toBeFocused();
  await expectAccessible(page);
  await press('Escape');
  await expect(button(page, 'Settings')).toBeFocused();
});

test('the controls leave a playing picture, and a tap brings them back without pausing', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  const context = { viewport: { width: 360, height: 240 }, hasTouch: true, isMobile: true };
  const { page } = await openViewer(undefined, { undrawn: false, context });
  await page.clock.install();
  await page.evaluate(
    `document.head.insertAdjacentHTML('beforeend', '<meta name=viewport content=width=device-width>')`,
  );
  await mountElement(page, { src: `${origin.url}/manifest.mpd`, autoPlay: true, muted: true, quality: 's0t0' });
  const bar = page.locator('.bar');
  await button(page, 'Pause').waitFor();
  await page.clock.fastForward(4000);
  await expect(bar).toHaveCSS('opacity', '0');
  await page.touchscreen.tap(180, 50);
  await expect(bar).toHaveCSS('opacity', '1');
  expect(await page.evaluate('video.paused')).toBe(false);
});

const DASH_WITH_TRACKS = {
  entry: 'v.mpd',
  files: { 's.vtt': 'WEBVTT\n\n00:00.000 --> 00:30.000\nHello\n' },
  runs: [
    `-i CLIP -map 0:v -map 0:a -map 0:a -c copy -metadata:s:a:0 language=en -metadata:s:a:1 language=de -f dash -seg_duration 4 -media_seg_name $RepresentationID$-$Number$.m4s v.mpd`,
  ],
  edit: (mpd) =>
    mpd.replace(
      '</Period>',
      `<AdaptationSet id="3" contentType="text" mimeType="text/vtt" lang="en">
        <Representation id="s" bandwidth="100"><BaseURL>s.vtt</BaseURL></Representation></AdaptationSet></Period>`,
    ),
};

for (const [name, form, german] of [
  ['HLS', FORMS['HLS with alternate audio and subtitles'], /^\/de\d+\.ts/],
  ['DASH @slow', DASH_WITH_TRACKS, /^\/2-\d+\.m4s/],
]) {
  test(`the menu switches the audio and the captions of ${name}`, async ({ startOrigin, openViewer }) => {
    const origin = await startOrigin(await formFolder(form));
    const viewer = await openViewer(undefined, SMALL);
    const { page } = viewer;
    await mountElement(page, { src: `${origin.url}/${form.entry}`, autoPlay: true, muted: true });
    await viewer.played(0.1);
    await button(page, 'Pause').click();
    expect(origin.bytes(german)).toBe(0);
    await choose(page, 'Audio', 'Deutsch');
    await expect.poll(() => origin.bytes(german)).toBeGreaterThan(0);
    await choose(page, 'Captions', 'Off');
    await expectIn(page, SHOWN_CUES, []);
    await choose(page, 'Captions', 'English');
    await button(page, 'Play').click();
    await expectIn(page, SHOWN_CUES, ['Hello']);
    expect(await page.evaluate(`host.tracks('audio').map(({ selected }) => selected)`)).toEqual([false, true]);
    expect(viewer.errors).toEqual([]);
  });
}

async function liveDash(startOrigin) {
  const form = FORMS['DASH with a timeline'];
  const folder = await formFolder(form);
  const origin = await startOrigin(folder);
  const since = new Date(Date.now() - 30_000).toISOString();
  const live = `type="dynamic" availabilityStartTime="${since}" timeShiftBufferDepth="PT60S" minimumUpdatePeriod="PT60S"`;
  const mpd = readFileSync(join(folder, form.entry), 'utf8').replace(/mediaPresentationDuration="[^"]*"/, '');
  origin.inject({ match: /v\.mpd/, body: mpd.replace('type="static"', live) });
  return `${origin.url}/v.mpd`;
}

for (const [name, manifest] of [['a layered stream', 'manifest.mpd'], ['HLS @slow', 'master.m3u8'], ['DASH @slow']]) {
  test(`the live badge jumps to the edge of ${name}`, async ({ startServe, startOrigin, openViewer }) => {
    const viewer = await openViewer(undefined, SMALL);
    const { page } = viewer;
    const src = manifest ? `${(await startServe()).url}/live/${manifest}` : await liveDash(startOrigin);
    await mountElement(page, { src, autoPlay: true, muted: true });
    await button(page, 'Live').waitFor();
    const edgeSeconds = await page.evaluate('video.currentTime');
    await clickSlider(page, 'Seek', 0.3);
    await expectIn(page, `video.currentTime < ${edgeSeconds - 5} && !video.seeking`);
    await expect(page.getByRole('slider', { name: 'Seek' })).toHaveAttribute('aria-valuetext', /^0:\d\d behind live$/);
    await button(page, 'Go to live').click();
    expect(await page.evaluate('video.currentTime')).toBeGreaterThan(edgeSeconds - 1);
    await button(page, 'Live').waitFor();
    expect(viewer.errors).toEqual([]);
  });
}
