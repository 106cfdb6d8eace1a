import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { endOf, readFragment } from '../../format/fragment.ts';
import { readLayeredMpd } from '../../format/read-mpd.ts';
import { parseInput } from '../input.ts';
import { snapshot } from '../testing/cli.ts';
import * as media from '../testing/media.ts';
import { expectSealed, sealingIn } from '../testing/seals.ts';
import { assembled } from '../testing/sub-stream.ts';
import { live } from './live.ts';

const path = media.scratch();
const clip = path('clip.ts');
const until = (condition) => vi.waitUntil(condition, { timeout: 40_000, interval: 20 });

beforeAll(() => {
  media.ffmpeg(`-f lavfi -i testsrc2=96x64:r=30:d=4 -f lavfi -i sine=d=4 -c:v libx264 -g 30 -c:a aac ${clip}`);
});

/** A channel in a folder of its own. */
function start(name, input, options = {}) {
  const out = path(name);
  const stopping = new AbortController();
  const notices = [];
  const read = (file) => (existsSync(join(out, file)) ? readFileSync(join(out, file), 'utf8') : '');
  const settings = { windowMs: 60_000, state: `${out}.json`, signal: stopping.signal, onAir() {}, ...options };
  const onNotice = (message) => notices.push(message);
  const done = (async () => live(input.kind ? input : await parseInput(input), out, { ...settings, onNotice }))();
  const listed = () => [...read('audio.m3u8').matchAll(/(\d+)\.m4s/g)].map(([, position]) => Number(position));
  return {
    out,
    done,
    notices,
    read,
    listed,
    reaches: (position) => Promise.race([done, until(() => listed().at(-1) >= position)]),
    startedAtMs: () => Date.parse(/availabilityStartTime="(.*?)"/.exec(read('manifest.mpd'))[1]),
    stop: () => (stopping.abort(), done.catch(() => {})),
  };
}

/** Every listed piece is there, is sealed, and starts where the one before it ends. */
function expectUnbroken({ out, read, listed }, track = 'h264-64') {
  for (const name of [track, 'audio']) {
    const files = listed().map((position) => media.readPiece(out, name, position));
    files.forEach((file, index) => expectSealed(file, sealingIn(read('manifest.mpd')), name, listed()[index]));
    const pieces = files.map(readFragment);
    expect(pieces.slice(1).map(([first]) => first.time)).toEqual(pieces.slice(0, -1).map(endOf));
  }
}

function editState(name, change) {
  const state = JSON.parse(readFileSync(path(`${name}.json`), 'utf8'));
  writeFileSync(path(`${name}.json`), JSON.stringify({ ...state, ...change(state) }));
}

describe.concurrent('a live channel', () => {
  it('plays a file in real time, and then ends the stream', async () => {
    const channel = start('once', clip, { copy: true });
    await channel.done;
    expect(Date.now() - channel.startedAtMs()).toBeGreaterThanOrEqual(3990);
    expect(channel.read('audio.m3u8')).toContain('#EXT-X-ENDLIST');
    expect(channel.read('manifest.mpd')).toMatch(/type="dynamic".*mediaPresentationDuration="PT4/);
    expectUnbroken(channel);
  });

  it('loops, slides its window, removes old pieces and keeps its clock file going', async () => {
    const channel = start('loop', clip, { copy: true, loop: true, windowMs: 8000 });
    await channel.reaches(8);
    const clockMs = Date.parse(channel.read('time.txt'));
    await until(() => Date.parse(channel.read('time.txt')) > clockMs);
    await channel.stop();
    const [first] = channel.listed();
    expect(first).toBeGreaterThan(3);
    expect(media.positionsIn(channel.out, 'h264-64')[0]).toBeGreaterThan(1);
    expect(media.positionsIn(channel.out, 'h264-64')).toContain(first - 1);
    expectUnbroken(channel);
  });

  it('covers a stall with stills, and drops the backlog so that the delay does not grow', async () => {
    const stream = new PassThrough();
    const channel = start('stall', { kind: 'stream', name: 'a pipe', stream }, { copy: true });
    stream.write(readFileSync(clip));
    await channel.reaches(3);
    stream.end(readFileSync(clip));
    await channel.done;
    expect(channel.notices).toEqual([expect.stringContaining('still picture'), 'The input is back.']);
    // 8 s of input and at least 4 s of stills.
    expect(endOf(readFragment(media.readPiece(channel.out, 'h264-64', channel.listed().at(-1))))).toBeLessThan(
      11 * 90_000,
    );
    expect(media.decodedSound(media.trackFile(channel.out, 'audio')).subarray(100_000, 280_000).some(Boolean)).toBe(
      false,
    );
    expectUnbroken(channel);
  });

  it.each([
    ['a moment', 3000],
    ['a day', 86_400_000],
  ])('carries on with the same key and clock after being down for %s', async (name, downMs) => {
    const first = start(name, clip, { copy: true, loop: true, windowMs: 20_000 });
    await first.reaches(1);
    await first.stop();
    const [sealing, startedAtMs] = [sealingIn(first.read('manifest.mpd')), first.startedAtMs() - downMs];
    editState(name, () => ({ startedAtMs }));
    const onAir = vi.fn();
    const second = start(name, clip, { copy: true, loop: true, windowMs: 20_000, onAir });
    await Promise.race([second.done, until(() => onAir.mock.calls.length)]);
    await second.stop();
    expect([sealingIn(second.read('manifest.mpd')), second.startedAtMs()]).toEqual([sealing, startedAtMs]);
    expect(second.listed().at(-1)).toBeGreaterThan(downMs / 2000);
    expect(media.positionsIn(second.out, 'audio').length).toBeLessThan(20);
    expectUnbroken(second);
    expect(Object.values(snapshot(second.out)).join()).not.toContain('PRIVATE KEY');
    expect(statSync(path(`${name}.json`)).mode & 0o077).toBe(0);
  });

  it('starts a new stream, with new positions, when the format changes', async () => {
    const first = start('changed', clip, { copy: true });
    await first.done;
    const [sealing, last] = [sealingIn(first.read('manifest.mpd')), first.listed().at(-1)];
    const second = start('changed', clip, { height: 32, loop: true });
    await second.reaches(last + 3);
    await second.stop();
    expect(sealingIn(second.read('manifest.mpd')).key).not.toBe(sealing.key);
    expect([second.listed()[0], existsSync(join(second.out, 'h264-64'))]).toEqual([last + 1, false]);
    expectUnbroken(second, 's0t0');
  });

  it('takes one RTMP sender after another, with layered stills between them', async () => {
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const url = `rtmp://127.0.0.1:${probe.address().port}/live/secret`;
    await once(probe.close(), 'close');
    const channel = start('rtmp', url, { listen: true });
    const send = () =>
      once(spawn('ffmpeg', ['-re', '-i', clip, '-c', 'copy', '-f', 'flv', url], { stdio: 'ignore' }), 'close');
    const delivered = async () => (await send())[0] === 0;
    await until(delivered);
    await until(() => channel.notices.some((notice) => notice.includes('still picture')));
    await until(delivered);
    await until(() => channel.notices.includes('The input is back.'));
    await channel.reaches(channel.listed().at(-1) + 1);
    await channel.stop();
    expectUnbroken(channel, 's0t0');
    const top = readLayeredMpd(channel.read('manifest.mpd'), 'http://localhost/').layers.at(-1);
    expect(media.decodedFrames(assembled(channel.out, top)).length).toBeGreaterThan(150);
    expect(channel.notices.join()).not.toContain('secret');
  });

  it('says so when its port is taken', async () => {
    const other = createServer().listen(0, '127.0.0.1');
    await once(other, 'listening');
    const { done } = start('taken', `rtmp://127.0.0.1:${other.address().port}/live`, { listen: true });
    await expect(done.finally(() => other.close())).rejects.toThrow(/already in use/);
  });

  it('keeps its key out of the served folder, and leaves packed videos and foreign state alone', async () => {
    await expect(start('key', clip, { state: path('key/deep/state.json') }).done).rejects.toThrow(/private key inside/);
    await expect(start('other', clip, { state: clip }).done).rejects.toThrow(/not a channel's state/);
    await media.packFile(clip, path('packed'), { copy: true });
    await expect(start('packed', clip).done).rejects.toThrow(/holds a packed video/);
  });
});
