import { expect, it } from 'vitest';
import { endOf, readFragment } from '../../format/fragment.ts';
import { readLayeredMpd } from '../../format/read-mpd.ts';
import { snapshot } from '../testing/cli.ts';
import { expectSealed, sealingIn } from '../testing/seals.ts';
import { LoopedChannel } from './looped-channel.ts';

const SAMPLE = 'public/sample';
const OPENED_MS = Date.UTC(2030, 0);
const NOW_MS = OPENED_MS + 86_400_000 + 31_000;

const channel = await LoopedChannel.open(SAMPLE, OPENED_MS);
const text = async (path, nowMs = NOW_MS) => new TextDecoder().decode(await channel.file(path, nowMs));
const newest = Number([...(await text('audio.m3u8')).matchAll(/(\d+)\.m4s/g)].at(-1)[1]);

it('the sample is at most 8 MB', () => {
  expect(Object.values(snapshot(SAMPLE)).join('').length).toBeLessThan(8_000_000);
});

it("offers the sample's layers and renditions", async () => {
  const files = snapshot(SAMPLE);
  const layersOf = (mpd) => JSON.stringify(readLayeredMpd(mpd, 'http://localhost/').layers);
  expect(layersOf(await text('manifest.mpd'))).toBe(layersOf(files['manifest.mpd']));
  expect((await text('master.m3u8')).match(/CODECS.*\n.*/g)).toEqual(files['master.m3u8'].match(/CODECS.*\n.*/g));
});

it.each(['s0t0', 'h264-432', 'audio'])('gives sealed pieces of %s with no seam, round after round', async (track) => {
  const sealing = sealingIn(await text('manifest.mpd'));
  let end;
  for (let position = newest - 59; position <= newest; position++) {
    const file = await channel.file(`${track}/${position}.m4s`, NOW_MS);
    expectSealed(file, sealing, track, position);
    const samples = readFragment(file);
    expect(samples[0].time).toBe(end ?? samples[0].time);
    end = endOf(samples);
  }
  const startedAtMs = Date.parse(/availabilityStartTime="(.*?)"/.exec(await text('manifest.mpd'))[1]);
  expect(end / (track === 'audio' ? 48_000 : 90_000)).toBeCloseTo((NOW_MS - 1000 - startedAtMs) / 1000, 1);
});

it('has a piece only from its time until it has left the window', async () => {
  const has = async (position, nowMs) => (await channel.file(`s0t0/${position}.m4s`, nowMs)) !== undefined;
  expect([await has(newest + 1, NOW_MS + 999), await has(newest + 1, NOW_MS + 1000)]).toEqual([false, true]);
  expect(await has(newest, NOW_MS + 200_000)).toBe(false);
  expect(await channel.file(`s0t0/../audio/${newest}.m4s`, NOW_MS)).toBeUndefined();
});
