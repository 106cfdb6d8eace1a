import { execFileSync, spawnSync } from 'node:child_process';
import { createReadStream, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readLayeredMpd } from '../../format/read-mpd.ts';
import { pack } from '../pack.ts';
import { ffmpeg, packFile, scratch } from '../testing/media.ts';
import { assembled } from '../testing/sub-stream.ts';

const path = scratch();
const out = path('out');
const SMALL = { layers: [{ height: 48 }, { height: 96 }], h264: [{ height: 32 }], ratings: true };
const moving = path('moving.mkv');

function make(file, source, more = '') {
  ffmpeg(`-f lavfi -i ${source} ${more} -pix_fmt yuv420p -colorspace bt709 -preset ultrafast -qp 0 ${file}`);
  return file;
}

function written() {
  const { ratingMetric, layers } = readLayeredMpd(readFileSync(join(out, 'manifest.mpd'), 'utf8'), 'http://localhost/');
  return { metric: ratingMetric, ...Object.fromEntries(layers.map(({ name, rating }) => [name, rating])) };
}

/** Puts a shell script in front of one of ffmpeg's programs, which it can call as `$real`. */
function wrap(program, script) {
  const folder = path(`bin-${Math.random()}`);
  const real = execFileSync('which', [program]).toString().trim();
  mkdirSync(folder);
  writeFileSync(join(folder, program), `#!/bin/sh\nreal='${real}'\n${script}\n`, { mode: 0o755 });
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
  onTestFinished(() => void vi.unstubAllEnvs());
}

const refuse = (filter) => wrap('ffmpeg', `case "$*" in *${filter}@*) exit 1;; esac\nexec "$real" "$@"`);

beforeAll(() => void make(moving, 'testsrc2=256x192:r=30:d=9'));

describe('the ratings', () => {
  it('rise with size and frame rate, and agree with whole sub-streams compared at the size of the source', async () => {
    refuse('libvmaf');
    const { tracks } = await packFile(moving, out, SMALL);
    const ratings = written();
    expect(ratings.metric).toBe('ssim');
    const chain = ['s0t0', 's0t1', 's0t2', 's1t2'].map((name) => ratings[name]);
    expect(chain).toEqual([...new Set(chain)].toSorted());
    for (const track of tracks.filter(({ name }) => ['s0t2', 's1t0', 's1t2'].includes(name))) {
      const graph = '[0]fps=30,scale=256:192,settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]ssim';
      const args = ['-i', '-', '-i', moving, '-lavfi', graph, '-f', 'null', '-'];
      const { stderr } = spawnSync('ffmpeg', args, { input: assembled(out, track) });
      expect(Math.abs(ratings[track.name] - /All:(\S+)/.exec(stderr)[1]), track.name).toBeLessThan(0.01);
    }
  });

  it('lose nothing by frame rate on a still picture', async () => {
    await packFile(make(path('still.mkv'), 'smptebars=128x96:d=2'), out, SMALL);
    const { s0t2, s1t0, s1t2 } = written();
    expect(s1t2 - s1t0).toBeLessThan((s1t2 - s0t2) / 5);
  });

  it('compare the right pictures when they start late, from a pipe', async () => {
    const flicker = 'color=black:128x96:r=30:d=6,geq=lum=40+mod(N*37\\,180):cb=128:cr=128';
    const late = '-f lavfi -i anullsrc=d=6 -vf trim=start=0.5 -vsync vfr -c:a pcm_s16le';
    const stream = createReadStream(make(path('late.mkv'), flicker, late));
    await pack({ kind: 'stream', name: 'a pipe', stream }, out, { ...SMALL, signal: new AbortController().signal });
    const { s1t0, s1t2 } = written();
    expect(s1t2).toBeGreaterThan(0.95);
    expect(s1t0).toBeLessThan(s1t2);
  });

  it('fall back to SSIM where VMAF is promised but does not work', async () => {
    wrap('ffprobe', `"$real" "$@" | sed 's/"configuration": "/&--enable-libvmaf /'`);
    refuse('libvmaf');
    const onNotice = vi.fn();
    await packFile(make(path('brief.mkv'), 'testsrc2=128x96:d=0.5'), out, { ...SMALL, onNotice });
    expect([written().metric, onNotice.mock.calls]).toEqual(['ssim', []]);
  });

  it('are left out, with one warning, where no metric works', async () => {
    refuse('');
    const onNotice = vi.fn();
    const { listings } = await packFile(moving, out, { ...SMALL, onNotice });
    expect(listings).toHaveLength(5);
    expect(written()).toMatchObject({ metric: undefined, s0t0: undefined });
    expect(onNotice.mock.calls).toEqual([[expect.stringContaining('could not be rated')]]);
  });
});
