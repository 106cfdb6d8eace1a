import { expect, test } from './support/audience.ts';
import { appendedDigests, buffered, byNotary, peerShare, play } from './support/stock-players.ts';
import { FORM_END, FORMS } from './support/stream-forms.ts';

for (const [name, form] of Object.entries(FORMS)) {
  test(`${name}: a second viewer takes most of it from the first`, async ({ stage }) => {
    const { origin, join } = await stage(form);
    const first = await buffered(join(), FORM_END);
    expect(origin.bytes(byNotary)).toBe(0);
    const second = await buffered(join(), FORM_END);

    expect(await peerShare(second)).toBeGreaterThan(0.8);
    await expect.poll(() => appendedDigests(second)).toEqual(await appendedDigests(first));
    expect(origin.requests.filter(byNotary).filter(({ path }) => /\.(key|m3u8|mpd|vtt)$/.test(path))).toEqual([]);
    await play(second, 8);
    await second.played(1);
    expect(await second.page.evaluate('[...playerErrors, ...notices]')).toEqual([]);
    expect(second.errors).toEqual([]);
  });
}
