import { expect, test } from './support/fixtures.ts';
import { appendedDigests, buffered, peerShare, play, startSitePlayer } from './support/stock-players.ts';
import { FORM_SECONDS, formFolder, FORMS } from './support/stream-forms.ts';

for (const [name, form] of Object.entries(FORMS)) {
  test(`${name}: a second viewer takes most of it from the first`, async ({ startOrigin, startServe, openViewer }) => {
    const origin = await startOrigin(await formFolder(form));
    const { signaling } = await startServe({ origins: [origin.url] });
    const byNotary = (request) => request.headers['user-agent'].startsWith('layercast-notary');
    const watch = async () => {
      const viewer = await openViewer(undefined, { keepAppended: true });
      await startSitePlayer(viewer, { src: `${origin.url}/${form.entry}`, attach: { signaling } });
      await buffered(viewer, FORM_SECONDS - 0.5);
      return viewer;
    };

    const first = await watch();
    expect(origin.bytes(byNotary)).toBe(0);
    const second = await watch();

    expect(await peerShare(second)).toBeGreaterThan(0.8);
    await expect.poll(() => appendedDigests(second)).toEqual(await appendedDigests(first));
    expect(origin.requests.filter(byNotary).filter(({ path }) => /\.(key|m3u8|mpd|vtt)$/.test(path))).toEqual([]);
    await play(second, 8);
    await second.played(2);
    expect(await second.page.evaluate('[...playerErrors, ...notices]')).toEqual([]);
    expect(second.errors).toEqual([]);
  });
}
