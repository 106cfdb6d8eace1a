import { Argument, type Command, Option } from 'commander';
import { LIVE, ON_DEMAND } from '../../src/packager/encode/encode-source.ts';
import { type Ladder, planLadder } from '../../src/packager/encode/ladder.ts';
import { BASELINES } from './baselines.ts';
import { bdRate } from './bd-rate.ts';
import { type Clip, FOOTAGE, type Likeness, likeness, prepareClip } from './clips.ts';
import { type Encoded, encodeLayers } from './encoders.ts';

const SETTINGS = { pack: ON_DEMAND, live: LIVE };
/** Of the default rates. */
const DOUBLINGS = [-1, 0, 1];

type Mode = keyof typeof SETTINGS;
type Point = Likeness & { readonly kbps: number };

interface Curve {
  readonly points: readonly Point[];
  /** At the default rates. */
  readonly usual: Encoded;
}

export function addEncodeBenchmark(program: Command): void {
  const [clips, modes] = [Object.keys(FOOTAGE), Object.keys(SETTINGS)];
  program
    .command('encode')
    .description('the bits that layers cost at equal quality, against one VP9 layer at the same speed setting')
    .addArgument(new Argument('[clips...]', 'footage under MEDIA_DIR').choices(clips).default(clips))
    .addOption(new Option('--modes <NAME...>', 'whose speed setting to use').choices(modes).default(modes))
    .action(runEncodeBenchmark);
}

async function runEncodeBenchmark(names: readonly string[], { modes }: { modes: readonly Mode[] }): Promise<void> {
  const clips = await Promise.all([...new Set(names)].map((name) => prepareClip(FOOTAGE[name]!)));
  printRow('Mode', 'Clip', 'Encoder', 'kbit/s', 'PSNR, dB', '× real time', 'Layers cost, by PSNR', 'By SSIM');
  printRow(...Array<string>(8).fill('---'));
  for (const mode of modes) for (const clip of clips) await compare(mode, clip);
}

async function compare(mode: Mode, clip: Clip): Promise<void> {
  const { speed, maxShortSide } = SETTINGS[mode];
  const ladder = planLadder(clip, clip.framesPerSecond, {}, maxShortSide);
  const report = async (name: string, { points, usual }: Curve, ...costs: string[]): Promise<void> => {
    const smaller = await Promise.all(usual.sizes.slice(0, -1).map(({ file }) => likeness(file, clip)));
    const decibels = [...smaller, points[DOUBLINGS.indexOf(0)]!].map(({ psnr }) => psnr.toFixed(1));
    const rates = usual.sizes.map(({ kbps }) => kbps.toFixed(0));
    printRow(mode, clip.file, name, rates.join(', '), decibels.join(', '), usual.timesRealTime.toFixed(1), ...costs);
  };
  const layered = await trace(clip, ladder, (scaled) => encodeLayers(clip, scaled, speed));
  await report('Layercast', layered, '', '');
  for (const { name, live, encode } of BASELINES) {
    if (mode === 'live' && !live) continue;
    const curve = await trace(clip, ladder, (scaled, doublings) => encode(clip, scaled, speed, doublings));
    await report(name, curve, cost(layered, curve, 'psnr'), cost(layered, curve, 'ssim'));
  }
}

async function trace(
  clip: Clip,
  ladder: Ladder,
  encode: (scaled: Ladder, doublings: number) => Encoded | Promise<Encoded>,
): Promise<Curve> {
  const [points, results]: [Point[], Encoded[]] = [[], []];
  for (const doublings of DOUBLINGS) {
    const layers = ladder.layers.map((layer) => ({ ...layer, bitsPerSecond: layer.bitsPerSecond * 2 ** doublings }));
    const encoded = await encode({ ...ladder, layers }, doublings);
    const { kbps, file } = encoded.sizes.at(-1)!;
    points.push({ kbps, ...(await likeness(file, clip)) });
    results.push(encoded);
  }
  return { points, usual: results[DOUBLINGS.indexOf(0)]! };
}

function cost(layered: Curve, baseline: Curve, metric: keyof Likeness): string {
  const [ours, theirs] = [layered, baseline].map(({ points }) =>
    points.map((point) => ({ kbps: point.kbps, quality: point[metric] })),
  );
  const share = bdRate(ours!, theirs!);
  return Number.isNaN(share) ? 'no overlap' : `${share > 0 ? '+' : ''}${(100 * share).toFixed(0)}%`;
}

function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}
