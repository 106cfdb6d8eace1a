import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../scripts/project.js';
import { pressOn, seriousViolations } from './support/accessibility.ts';
import { expect as usualExpect, test as base } from './support/fixtures.ts';

// Rates are means over six seconds, and a new quality waits behind the buffer.
const expect = usualExpect.configure({ timeout: 30_000 });

const test = base.extend({
  openLab: ({ startServe, openViewer }, use) =>
    use(async (query) => {
      const server = await startServe();
      // Drawing without a GPU costs more than all else.
      const { page, errors } = await openViewer('about:blank', {
        initScript: () =>
          addEventListener('DOMContentLoaded', () =>
            document.head.insertAdjacentHTML('beforeend', '<style>video { visibility: hidden }</style>'),
          ),
      });
      const hosts = new Set();
      page.on('request', (request) => request.url().startsWith('http') && hosts.add(new URL(request.url()).host));
      page.on('websocket', (socket) => hosts.add(new URL(socket.url()).host));
      await page.goto(`${server.url}/lab?${query}`);
      const card = (name) => page.getByRole('region', { name: `Viewer ${name}` });
      const video = (name, read) => card(name).locator('video').evaluate(read);
      return {
        page,
        card,
        server,
        edge: (name) => page.getByRole('img', { name }),
        height: (name) => video(name, ({ videoHeight }) => videoHeight),
        async playsOn(name) {
          const frames = () => video(name, (element) => element.getVideoPlaybackQuality().totalVideoFrames);
          await expect.poll(frames, { intervals: [100] }).toBeGreaterThan((await frames()) + 5);
        },
        expectClean: () =>
          expect({ errors, hosts: [...hosts] }).toEqual({ errors: [], hosts: [new URL(server.url).host] }),
      };
    }),
});

function soon(read) {
  return expect.poll(read, { intervals: [250] });
}

test('by keyboard alone, the swarm outlives signaling, drops a liar, and gains and loses viewers', async ({
  openLab,
}) => {
  const { page, card, edge, playsOn, expectClean } = await openLab('viewers=2');
  const press = (name, scope = page) => pressOn(page, scope.getByRole('button', { name }));
  await expect(edge(/^(A sends B|B sends A)/).first()).toBeAttached();

  await test.step('without signaling, links stay and a newcomer plays alone', async () => {
    await press('Cut signaling');
    await page.keyboard.press('Shift+Tab');
    await press('Add a viewer');
    await expect(edge('Origin sends C')).toBeAttached();
    await playsOn('C');
    await expect(card('C')).toContainText('No neighboursNo signaling');
    await expect(card('A')).toContainText('1 neighbourNo signaling');
    await press('Restore signaling');
    await expect(edge(/are linked/)).toHaveCount(3);
  });

  await test.step('the others drop a liar and play on', async () => {
    await press('Make it lie', card('A'));
    await expect(edge(/^[BC] dropped A/).first()).toBeAttached();
    await expect(page.getByRole('log')).toContainText('dropped A: a block did not match its seal.');
    for (const name of 'BC') await playsOn(name);
    expect(await seriousViolations(page)).toEqual([]);
    await press('Stop lying', card('A'));
    await expect(edge(/dropped/)).toHaveCount(0);
    await expect(edge(/are linked/)).toHaveCount(3);
  });

  await test.step('a removed viewer closes its links', async () => {
    await press('Remove', card('A'));
    await expect(card('B')).toBeFocused();
    await expect(page.locator('video')).toHaveCount(2);
    for (const name of 'BC') await expect(card(name)).toContainText('1 neighbour');
  });
  expectClean();
});

test('the swarm answers to coding, limits, the policy and the stream', async ({ openLab }) => {
  const { page, card, height, playsOn, expectClean } = await openLab('viewers=2');
  const offload = async () => parseInt(await page.locator('.offload-now strong').textContent());

  await test.step('coded blocks pass', async () => {
    await page.getByLabel('Coding').selectOption('on');
    await expect(page.getByText('Coded', { exact: true }).first()).toBeVisible();
    await soon(offload).toBeGreaterThan(25);
  });

  await test.step('with little upload, the origin takes over', async () => {
    for (const name of 'AB') await card(name).getByLabel('Upload limit').selectOption('50 kbit/s');
    await soon(offload).toBeLessThan(15);
    for (const name of 'AB') await soon(() => height(name)).toBe(432);
  });

  await test.step('a download limit lowers one picture, and look-ahead fits the other to its small player', async () => {
    await card('A').getByLabel('Download limit').selectOption('150 kbit/s');
    await page.getByLabel('Policy').selectOption('look-ahead');
    await soon(() => Promise.all([height('A'), height('B')])).toEqual([108, 216]);
  });

  await test.step('another stream is fetched, and brings its own policies', async () => {
    const segment = page.waitForResponse(/\/live\/.*\.m3u8/);
    await page.getByLabel('Stream').selectOption('Live, HLS');
    await segment;
    await playsOn('B');
    await expect(page.getByLabel('Policy').getByRole('option')).toHaveText(['auto', 'overlay', 'overlay-modified']);
  });
  const query = Object.fromEntries(new URL(page.url()).searchParams);
  expect(query).toEqual({ viewers: '2', coding: 'on', policy: 'look-ahead', src: '/live/master.m3u8' });
  expectClean();
});

test('a stream that fails is named and can be tried again, on a narrow dark screen', async ({ openLab }) => {
  const { page, card, playsOn } = await openLab('viewers=0&delay=soon');
  await page.setViewportSize({ width: 360, height: 740 });
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect(page.getByRole('status')).toContainText('The delay "soon" is ignored.');
  await page.route('**/manifest.mpd', (route) => route.fulfill({ status: 404 }));
  await page.getByRole('button', { name: 'Add a viewer' }).click();
  await expect(card('A').getByRole('alert')).toContainText('404');
  expect(await seriousViolations(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await page.unrouteAll();
  await page.getByRole('button', { name: 'Try again' }).click();
  await playsOn('A');
});

test("a lab meets neither the stream's audience nor another lab @slow", async ({ openLab, openViewer }) => {
  const { card, server, playsOn } = await openLab('viewers=1');
  const { page: otherLab } = await openViewer(`${server.url}/lab?viewers=2`);
  const audience = [];
  for (const _ of [1, 2]) audience.push(await openViewer(server.pageFor('/live/manifest.mpd'), { undrawn: true }));
  for (const viewer of audience) await viewer.played(4);
  await expect(otherLab.getByText('1 neighbour')).toHaveCount(2);
  for (const viewer of audience) await soon(async () => (await viewer.stats()).peers).toBe(1);
  await playsOn('A');
  await expect(card('A')).toContainText('No neighbours');
});

test("the faults are in the lab's own script, and in no other for browsers", () => {
  // Members of Faults, Throttle and PrivateRoom. Minifying keeps their names.
  const marks = ['startLying', 'freeAtMs', 'breakers'];
  const dist = join(ROOT, 'dist');
  const files = readdirSync(dist, { recursive: true }).filter((path) => /^(lib|page).*\.(js|html)$/.test(path));
  expect(files).toEqual(expect.arrayContaining(['lib/index.js', 'lib/react.js', 'page/embed.js']));
  const holding = (text) => files.filter((path) => readFileSync(join(dist, path), 'utf8').includes(text));
  const script = files.find((path) => path.startsWith('page/assets/lab-'));
  for (const mark of marks) expect(holding(mark), mark).toEqual([script]);
  expect(holding(script.split('/').at(-1))).toEqual(['page/lab.html']);
});
