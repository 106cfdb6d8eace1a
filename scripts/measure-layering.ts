// What layering costs: the bit rate at which each encoding of a clip reaches the picture quality of the default one.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { assembleSegment } from '../src/format/assemble-segment.ts';
import { layerTrackName } from '../src/format/layers.ts';
import type { LadderOptions } from '../src/packager/encode/ladder.ts';
import { parseInput } from '../src/packager/input.ts';
import { pack } from '../src/packager/pack.ts';
import { packagedPiecePath } from '../src/protocol/sealed-file.ts';

interface Point {
  readonly kbps: number;
  readonly decibels: number;
}

const [file, start = '0', seconds = '6', height = '720'] = process.argv.slice(2);
if (!file) throw new Error('Usage: npx tsx scripts/measure-layering.ts FILE [START_SECONDS SECONDS HEIGHT]');
const scratch = mkdtempSync(join(tmpdir(), 'layercast-measure-'));
const [clip, out] = [join(scratch, 'clip.mkv'), join(scratch, 'out')];

async function measure(options: LadderOptions): Promise<Point> {
  const settings = { h264: [{ height: 32 }], signal: new AbortController().signal, onNotice: console.error };
  const { tracks, listings } = await pack(await parseInput(clip), out, { ...settings, ...options });
  const layers = tracks.filter(({ kind }) => kind === 'layer');
  const temporalLayers = options.temporalLayers ?? 3;
  const segments = listings.map(({ position }) =>
    assembleSegment(
      Array.from({ length: layers.length / temporalLayers }, (_, s) =>
        Array.from({ length: temporalLayers }, (__, t) =>
          readFileSync(join(out, packagedPiecePath(layerTrackName(s, t), position))),
        ),
      ),
    ),
  );
  const graph = '[0]settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]psnr';
  const input = Buffer.concat([layers.at(-1)!.init, ...segments]);
  const { stderr } = spawnSync('ffmpeg', ['-i', '-', '-i', clip, '-lavfi', graph, '-f', 'null', '-'], { input });
  return {
    kbps: layers.reduce((total, { rates }) => total + rates.average, 0) / 1000,
    decibels: Number(/PSNR.*average:([\d.]+)/.exec(String(stderr))?.[1]),
  };
}

/** Interpolates between two encodes, with the rate on a log scale. Undefined if they do not enclose the goal. */
async function kbpsToMatch(goal: Point, temporalLayers: number): Promise<number | undefined> {
  const at = (share: number): Promise<Point> =>
    measure({ temporalLayers, layers: [{ height: Number(height), kbps: Math.round(goal.kbps * share) }] });
  const [low, high] = [await at(0.45), await at(1.1)];
  if (goal.decibels < low.decibels || goal.decibels > high.decibels) return undefined;
  return low.kbps * (high.kbps / low.kbps) ** ((goal.decibels - low.decibels) / (high.decibels - low.decibels));
}

try {
  const cut = ['-ss', start, '-t', seconds, '-i', `file:${file}`, '-an', '-vf', `scale=-2:${height}`];
  execFileSync('ffmpeg', ['-v', 'error', ...cut, '-preset', 'ultrafast', '-qp', '0', '-colorspace', 'bt709', clip]);
  const layered = await measure({ height: Number(height) });
  console.log(`Layered: ${layered.kbps.toFixed(0)} kbit/s for ${layered.decibels.toFixed(1)} dB`);
  for (const [name, temporalLayers] of [
    ['Temporal layers only', 3],
    ['One layer', 1],
  ] as const) {
    const kbps = await kbpsToMatch(layered, temporalLayers);
    if (!kbps) console.log(`${name}: this quality is outside the rates that were tried`);
    else
      console.log(`${name}: ${kbps.toFixed(0)} kbit/s; layered takes ${(layered.kbps / kbps).toFixed(2)} times that`);
  }
} finally {
  rmSync(scratch, { recursive: true });
}
