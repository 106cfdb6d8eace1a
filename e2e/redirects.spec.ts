// A manifest's address that sends each request on to an edge server.
import { joinToken, TOKEN_SECRET } from '../signaling/testing/tokens.ts';
import { expect, test } from './support/fixtures.ts';
import { packedStream } from './support/media.ts';
import { broadcast, LIVE_FORMS, startPlayer, WITHOUT_VP9 } from './support/own-player.ts';
import { buffered, play } from './support/stock-players.ts';

const LAYERED = { seconds: 8, height: 180 };
const redirect = (front, location, times?) => front.inject({ status: 302, headers: { location }, times });

for (const [name, entry, initScript] of [
  ['a layered manifest', 'manifest.mpd'],
  ['a layered manifest that falls back to its ladder', 'manifest.mpd', WITHOUT_VP9],
  ['an HLS playlist', 'master.m3u8'],
]) {
  test(`the join token for the site's address admits a viewer of ${name}`, async ({
    startOrigin,
    startServe,
    openViewer,
  }) => {
    const folder = await packedStream(LAYERED);
    const [front, edge] = [await startOrigin(folder), await startOrigin(folder)];
    redirect(front, `${edge.url}/${entry}`);
    const { signaling } = await startServe({ origins: [front.url, edge.url], args: ['--token-secret', TOKEN_SECRET] });
    const src = `${front.url}/watch/7`;
    const viewer = await openViewer(undefined, { initScript });
    await buffered(startPlayer(viewer, { src, signaling, token: joinToken({ stream: src }) }), 2);

    await expect.poll(async () => (await viewer.stats()).signaling).toBe('connected');
    expect(await viewer.page.evaluate('notices')).toEqual([]);
  });
}

test('the ladder is looked for where the redirect leads by then', async ({ startOrigin, openViewer }) => {
  const folder = await packedStream(LAYERED);
  const [front, old, next] = [await startOrigin(folder), await startOrigin(folder), await startOrigin(folder)];
  redirect(front, `${next.url}/manifest.mpd`);
  redirect(front, `${old.url}/manifest.mpd`, 1);
  old.inject({ match: /m3u8/, status: 403 });
  const viewer = await openViewer(undefined, { initScript: WITHOUT_VP9 });
  await buffered(startPlayer(viewer, { src: `${front.url}/watch/7` }), 2);

  expect(old.requests.map(({ path }) => path)).toEqual(['/manifest.mpd']);
});

for (const [pipeline, form] of Object.entries(LIVE_FORMS)) {
  test(`live ${pipeline} goes on at another edge when the first one expires`, async ({ startOrigin, openViewer }) => {
    const folder = await form.folder();
    const [front, old, next] = [await startOrigin(folder), await startOrigin(folder), await startOrigin(folder)];
    const startedAtMs = Date.now() - 10_000;
    for (const edge of [old, next]) broadcast(edge, form, folder, startedAtMs);
    redirect(front, `${old.url}/${form.entry}`);
    const viewer = await startPlayer(await openViewer(), { src: `${front.url}/watch/7` });
    await play(viewer);
    await viewer.played(0.3);

    redirect(front, `${next.url}/${form.entry}`);
    old.inject({ match: /\.(mpd|m3u8)/, status: 403 });

    await expect.poll(() => next.bytes(/\.(m4s|ts)/)).toBeGreaterThan(0);
    expect(await viewer.stats()).toMatchObject({ pipeline });
    expect(await viewer.page.evaluate('playerErrors')).toEqual([]);
  });
}
