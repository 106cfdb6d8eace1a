import { expect, test } from './support/audience.ts';
import { appendedDigests, buffered, play, stallsForData } from './support/stock-players.ts';
import { FORM_END, FORMS } from './support/stream-forms.ts';

/** Flips a bit near the end of every message that is large enough to be a block. */
function corruptBlocks() {
  const { send } = RTCDataChannel.prototype;
  RTCDataChannel.prototype.send = function (data) {
    if (data.byteLength < 4000) return send.call(this, data);
    const copy = new Uint8Array(data);
    copy[copy.length - 100] ^= 1;
    send.call(this, copy);
  };
}

test('with two of eight viewers corrupting what they send, the other six neither stall nor append a bad byte @alone', async ({
  stage,
}) => {
  const { join } = await stage(FORMS['HLS in MPEG-TS']);
  // The liars come first, so that they alone hold what the others want.
  const liars = await Promise.all([0, 1].map(() => buffered(join({}, { initScript: corruptBlocks }), FORM_END)));
  const fromOrigin = await appendedDigests(liars[0]);
  const honest = await Promise.all(Array.from({ length: 6 }, () => join()));
  await Promise.all(honest.map((viewer) => play(viewer)));
  await Promise.all(honest.map((viewer) => buffered(viewer, FORM_END)));

  for (const viewer of honest) {
    expect(stallsForData(await viewer.played(5))).toEqual([]);
    expect(await appendedDigests(viewer)).toEqual(fromOrigin);
  }
  const stats = await Promise.all(honest.map((viewer) => viewer.stats()));
  expect(stats.some(({ droppedPeers }) => droppedPeers > 0)).toBe(true);
  expect(stats.some(({ peerBytes }) => peerBytes > 0)).toBe(true);
});
