import fs, { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { snapshot, startCli } from './testing/cli.ts';
import { ffmpeg, flashAndBeep, packFile, positionsIn, readPiece, scratch } from './testing/media.ts';
import { expectSealed, sealingIn } from './testing/seals.ts';

const path = scratch();
const clip = path('clip.ts');

beforeAll(() => void ffmpeg(`${flashAndBeep(5, 1)} -c:v libx264 -g 50 -c:a aac ${clip}`));

function put(file, text = 'mine') {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

describe('a packed stream', () => {
  it('has a valid seal on every piece, under the key in both manifests, and no other file', async () => {
    const out = path('sealed');
    const { tracks } = await packFile(clip, out);
    const [mpd, master] = ['manifest.mpd', 'master.m3u8'].map((file) => readFileSync(join(out, file), 'utf8'));
    expect(sealingIn(master)).toEqual(sealingIn(mpd));
    for (const { name } of tracks) {
      expect(positionsIn(out, name)).toEqual([1, 2, 3]);
      for (const position of [1, 2, 3]) expectSealed(readPiece(out, name, position), sealingIn(mpd), name, position);
    }
    expect(Object.keys(snapshot(out)).filter((file) => !/\.(m4s|mpd|m3u8)$|\/init\.mp4$/.test(file))).toEqual([]);
  });
});

describe('the output folder', () => {
  it('loses all of an earlier result and nothing else', async () => {
    const out = path('again');
    await packFile(clip, out);
    const mine = ['notes.txt', 'audio/song.mp3', 's0t0/cover.jpg', 's7t0/1.m4s', 'time.txt'];
    for (const file of mine) put(join(out, file));
    await packFile(clip, out, { copy: true });
    await packFile(clip, path('fresh'), { copy: true });
    expect(Object.keys(snapshot(out)).toSorted()).toEqual(
      [...Object.keys(snapshot(path('fresh'))), ...mine].toSorted(),
    );
  });

  it.each(['manifest.mpd', 'master.m3u8', 'audio/1.m4s', 'audio.m3u8'])("keeps somebody else's %s", async (file) => {
    const out = path(`taken-${file.replace('/', '-')}`);
    put(join(out, file));
    await expect(packFile(clip, out, { copy: true })).rejects.toThrow(/is in the way/);
    expect(snapshot(out)).toEqual({ [file]: 'mine' });
  });

  it('is as it was if any rename of the swap fails', async () => {
    const out = path('swap');
    await packFile(clip, out, { copy: true });
    put(join(out, 'audio/song.mp3'));
    const before = snapshot(out);
    const rename = fs.renameSync;
    let left;
    vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
      if (left-- === 0) throw new Error('the disk is gone');
      rename(from, to);
    });
    syncBuiltinESMExports();
    onTestFinished(() => void (vi.restoreAllMocks(), syncBuiltinESMExports()));
    for (let failing = 0; failing < 13; failing++) {
      left = failing;
      await expect(packFile(clip, out, { copy: true })).rejects.toThrow('the disk is gone');
      expect(snapshot(out), `rename ${failing}`).toEqual(before);
    }
  });

  it.each(['SIGINT', 'SIGKILL'])('keeps the earlier result through %s, and bars a second run', async (signal) => {
    const out = path(signal);
    await packFile(clip, out, { copy: true });
    const before = snapshot(out);
    const { child, ended } = startCli(['pack', '-', out]);
    child.stdin.write(Buffer.concat(Array(4).fill(readFileSync(clip))));
    await expect.poll(() => existsSync(join(out, '.layercast-work/draft/s0t0/1.m4s')), { timeout: 30_000 }).toBe(true);
    await expect(packFile(clip, out, { copy: true })).rejects.toThrow(/is writing to/);
    child.kill(signal);
    const { code } = await ended;
    expect(snapshot(out)).toMatchObject(before);
    if (signal === 'SIGINT') expect([code, snapshot(out)]).toEqual([130, before]);
    await packFile(clip, out, { copy: true });
    expect(readdirSync(out)).not.toContain('.layercast-work');
  });
});

describe('layercast pack', () => {
  it('takes file names that look like options, protocols or patterns, and shows progress', async () => {
    const name = '-concat:a|b %d "é".ts';
    copyFileSync(clip, path(name));
    const { code, output } = await startCli(['pack', '--', name, '-o:ut'], { cwd: path() }).ended;
    expect([code, existsSync(path('-o:ut/manifest.mpd'))]).toEqual([0, true]);
    expect(output).toMatch(/\[#+-*\] \d+%/);
  });

  it.each([
    [{ PATH: '' }, /^error: ffprobe was not found.*Install it.*\n$/],
    [{ LAYERCAST_LIBVPX: 'libc.so.6' }, /^error: LAYERCAST_LIBVPX names libc.so.6, which is no libvpx.*\n$/],
  ])('says in one line what is missing with %o', async (env, message) => {
    const { code, output } = await startCli(['pack', clip, path('none')], { env }).ended;
    expect([code, output, existsSync(path('none'))]).toEqual([1, expect.stringMatching(message), false]);
  });

  it.each([
    ['absent.mp4', () => {}, /^There is no file/],
    ['folder', (file) => mkdirSync(file), /is a folder/],
    ['empty.mp4', (file) => put(file, ''), /is empty/],
    ['text.mp4', (file) => put(file), /^Cannot read ".*text.mp4": Invalid data.*$/],
    ['sound.wav', (file) => ffmpeg(`-f lavfi -i sine=d=0.1 ${file}`), /has no video/],
  ])('names what is wrong with %s', async (name, make, message) => {
    make(path(name));
    await expect(packFile(path(name), path('none'))).rejects.toThrow(message);
    expect(existsSync(path('none'))).toBe(false);
  });

  it('warns of a file that is cut short', async () => {
    ffmpeg(`-i ${clip} -c copy -movflags faststart ${path('whole.mp4')}`);
    writeFileSync(path('cut.mp4'), readFileSync(path('whole.mp4')).subarray(0, -15_000));
    const onNotice = vi.fn();
    await packFile(path('cut.mp4'), path('cut'), { onNotice });
    expect(onNotice).toHaveBeenCalledWith(expect.stringContaining('may be damaged'));
  });
});
