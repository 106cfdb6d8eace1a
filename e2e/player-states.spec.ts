import { expect, test } from './support/fixtures.ts';
import { button, clickSlider, expectAccessible, expectIn, FRAMED } from './support/framed-player.ts';
import { SAMPLE } from './support/layered.ts';

const mountElement = FRAMED['<layercast-player>'];
const SMALL = { context: { viewport: { width: 560, height: 340 } } };
const POSTER = 'data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 9"/>';

test('the player asks before it shares, and its switch ends that for good', async ({ startServe, openViewer }) => {
  const server = await startServe();
  const props = { src: `${server.url}/sample/manifest.mpd`, signaling: server.signaling, sharing: 'ask' };
  const { page } = await openViewer(undefined, SMALL);
  const sockets = [];
  page.on('websocket', (socket) => sockets.push(socket));
  await mountElement(page, props);
  const question = page.getByRole('dialog', { name: 'Share with other viewers?' });
  await expect(question).toHaveAccessibleDescription(/IP address/);
  expect(sockets).toEqual([]);
  await button(page, 'Allow').click();
  await expectIn(page, 'host.stats().signaling', 'connected');

  await button(page, 'Sharing').click();
  await expect(page.getByRole('switch', { checked: true })).toHaveAccessibleDescription(/IP address/);
  await expectAccessible(page);
  await page.keyboard.press('Space');
  await expect.poll(() => sockets.map((socket) => socket.isClosed())).toEqual([true]);

  await page.reload();
  await mountElement(page, props);
  await button(page, 'Sharing').click();
  await expect(page.getByRole('switch')).not.toBeChecked();
  await expect(question).toBeHidden();
  expect(sockets).toHaveLength(1);
});

test('the player shows its poster and a spinner, then an error, and Try again goes on where it was', async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  const { page } = await openViewer(undefined, SMALL);
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route(
    '**/manifest.mpd',
    (route) =>
      held.then(() => route.fulfill({ status: 200, body: 'Sign in', headers: { 'access-control-allow-origin': '*' } })),
    { times: 1 },
  );
  const strings = { errors: { 'not-a-manifest': '<b>Kein</b> Video' } };
  await mountElement(page, { src: `${origin.url}/manifest.mpd`, muted: true, poster: POSTER, strings });
  await expect(page.getByRole('progressbar', { name: 'Loading' })).toBeVisible();
  await expect(page.locator('video')).toHaveAttribute('poster', POSTER);
  release();
  await expect(page.getByRole('alert')).toHaveText('<b>Kein</b> Video');
  await expect(page.getByRole('progressbar')).toBeHidden();
  await expectAccessible(page);

  const mend = origin.inject({ match: /\/(2\d|30)\.\w+$/, status: 403 });
  await button(page, 'Try again').press('Enter');
  await expectIn(page, 'video.currentTime > 0');
  await clickSlider(page, 'Seek', 0.75);
  await expect(page.getByRole('alert')).toContainText('403');
  mend();
  await button(page, 'Try again').click();
  // From the start, it would not get this far before the wait is over.
  await expectIn(page, '!video.paused && video.currentTime > 46.5 && video.currentTime < 56');
  await expect(page.getByRole('alert')).toHaveCount(0);
});

test('under a strict Content-Security-Policy, blocked autoplay is explained, and a click starts the video', async ({
  startOrigin,
  openViewer,
  siteUrl,
}) => {
  const origin = await startOrigin(SAMPLE);
  const site = new URL(siteUrl).origin;
  origin.inject({
    match: /index\.html/,
    headers: {
      'content-type': 'text/html',
      'content-security-policy': `default-src 'none'; script-src ${site}; connect-src 'self'; media-src blob:; img-src data:`,
    },
    body: `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${site}/dist/page/embed.js"></script>
      <layercast-player src="manifest.mpd" sharing="off" autoplay></layercast-player>`,
  });
  const viewer = await openViewer('about:blank', SMALL);
  const { page } = viewer;
  await page.route(`${site}/**`, async (route) => {
    await route.fulfill({
      response: await route.fetch(),
      headers: { 'access-control-allow-origin': '*', 'content-type': 'text/javascript' },
    });
  });
  // To the browser, any look into the page is a gesture that allows autoplay.
  await page.addInitScript(`addEventListener('canplaythrough', () => console.log('ready'), true)`);
  await Promise.all([
    page.waitForEvent('console', (line) => line.text() === 'ready'),
    page.goto(`${origin.url}/index.html`),
  ]);
  await expect(page.getByText('blocked autoplay')).toBeVisible();
  await expect(page.locator('media-time-range')).toHaveCSS('height', '24px');
  await page.mouse.click(280, 160);
  await expect(page.locator('video')).toHaveJSProperty('paused', false);
  await expect(page.getByText('blocked autoplay')).toBeHidden();
  expect(viewer.errors).toEqual([]);
});

test("the controls' script is fetched after the first picture, and without it the browser's controls stand in", async ({
  startOrigin,
  openViewer,
}) => {
  const origin = await startOrigin(SAMPLE);
  const { page } = await openViewer(undefined, SMALL);
  // Stops the timer that fetches the script when a picture is slow to come.
  await page.evaluate(() => {
    const { setTimeout } = window;
    window.setTimeout = (run, ms, ...rest) => setTimeout(run, ms === 3000 ? 60_000 : ms, ...rest);
    addEventListener('loadeddata', () => (window.pictureMs ??= performance.now()), true);
  });
  await page.route('**/controls-*.js', (route) => route.fulfill({ status: 404 }));
  await mountElement(page, { src: `${origin.url}/manifest.mpd` });
  await expectIn(page, 'video.controls');
  await expectIn(
    page,
    `performance.getEntries().find(({ name }) => name.includes('/controls-')).startTime > pictureMs`,
  );
  await page.evaluate(`host.setAttribute('controls', 'off')`);
  await expectIn(page, 'video.controls', false);
});

test("the controls fit at each width, take the site's variables and none of its styles", async ({
  startServe,
  openViewer,
}) => {
  const server = await startServe();
  const { page } = await openViewer(undefined, SMALL);
  await page.evaluate(`document.body.insertAdjacentHTML('beforeend', '<button class="icon action">Ours</button>')`);
  const styleOf = (locator) =>
    locator.evaluate((element) => {
      const style = getComputedStyle(element);
      return Object.fromEntries(Array.from(style, (name) => [name, style.getPropertyValue(name)]));
    });
  const sitesButton = await styleOf(button(page, 'Ours'));
  await mountElement(page, {
    src: `${server.url}/sample/manifest.mpd`,
    signaling: server.signaling,
    sharing: true,
    hasTrack: true,
  });
  const playButton = await styleOf(button(page, 'Play'));
  expect(await styleOf(button(page, 'Ours'))).toEqual(sitesButton);

  await page.emulateMedia({ colorScheme: 'dark' });
  await page.addStyleTag({
    content: `* { color: red; font: italic 30px/3 serif; letter-spacing: 4px; text-transform: uppercase; direction: rtl }
      :root { color-scheme: dark } button, svg, .icon, video { margin: 40px !important; background: red !important }`,
  });
  expect(await styleOf(button(page, 'Play'))).toEqual(playButton);
  expect(await page.locator('video').boundingBox()).toEqual(await page.locator('layercast-player').boundingBox());
  await page.addStyleTag({ content: 'body { --layercast-accent: rgb(1 2 3); --layercast-text: rgb(4 5 6) }' });
  await expect(button(page, 'Sharing')).toHaveCSS('color', 'rgb(1, 2, 3)');
  await expect(button(page, 'Play')).toHaveCSS('color', 'rgb(4, 5, 6)');

  await button(page, 'Settings').click();
  await page.getByRole('menuitem', { name: 'Quality' }).click();
  for (const width of [360, 768, 1440]) {
    await page.setViewportSize({ width, height: 400 });
    const outside = await page.evaluate(() => {
      const frame = host.getBoundingClientRect();
      return [...host.shadowRoot.querySelectorAll('button')]
        .filter((each) => {
          const { left, right, top, bottom, width } = each.getBoundingClientRect();
          return width > 0 && (left < frame.left || right > frame.right || top < frame.top || bottom > frame.bottom);
        })
        .map((each) => each.ariaLabel ?? each.textContent);
    });
    expect(outside, `at ${width} px`).toEqual([]);
  }
});
