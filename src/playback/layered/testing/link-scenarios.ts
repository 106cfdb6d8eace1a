// The links that adaptation is judged on, and the figures taken, for the tests in virtual time and the benchmark alike.
import type { Layer, LayeredManifest } from '../../../format/layered-manifest.ts';
import { byRating, rankLayers } from '../../../adaptation/ranking.ts';
import { sum } from '../../../simulator/figures/statistics.ts';

const SETTLE_SECONDS = 20;

export interface Scenario {
  readonly title: string;
  /** The link's rate from each second on. */
  readonly steps: Record<number, number> & { readonly 0: number };
}

export function linkScenarios({ layers, audio }: LayeredManifest): Record<string, Scenario> {
  const rate = (layer: Layer | undefined): number => layer!.bitsPerSecond + audio!.bitsPerSecond;
  const [base, top] = [rate(layers[0]), rate(layers.at(-1))];
  const middle = rate(layers.find(({ name }) => name === 's1t2'));
  return {
    'base-only': { title: 'Enough for the base layer only', steps: { 0: 1.08 * base } },
    ample: { title: 'Ample', steps: { 0: 2 * top } },
    'not-quite': { title: 'Not quite enough for the top layer', steps: { 0: 0.93 * top } },
    'seeder-leaves': { title: 'One of two seeders leaves at 40 s', steps: { 0: 1.2 * top, 40: 0.6 * top } },
    'seeder-replaced': {
      title: 'One of three seeders leaves at 30 s, and another joins at 70 s',
      steps: { 0: 1.2 * top, 30: 0.8 * top, 70: 1.2 * top },
    },
    drop: {
      title: '1.3 × the base layer with audio, from 30 s to 60 s',
      steps: { 0: 3 * top, 30: 1.3 * base, 60: 3 * top },
    },
    steady: { title: 'Steady, 15% above the layer s1t2', steps: { 0: 1.15 * middle } },
  };
}

/** What was on screen at one moment. */
export interface Shown {
  readonly atSeconds: number;
  readonly position: number;
  readonly name: string;
}

/** One answer from the origin. */
export interface Fetched {
  readonly track: string;
  readonly position: number;
  readonly bytes: number;
  readonly wholeBytes: number;
}

export interface Figures {
  /** The best-rated layer that fits the link's last rate. */
  readonly fitting: string;
  /** These two leave out the first 20 s. */
  readonly switchesPerMinute: number;
  readonly shareOfFitting: number;
  /** Of the bytes fetched for segments that have been played. */
  readonly unplayedShare: number;
  /** From the link's last change until the top layer was on screen for good. */
  readonly secondsToTop: number;
}

/** `played` is sampled at even intervals. */
export function figuresOf(
  { layers, audio }: LayeredManifest,
  { steps }: Scenario,
  played: readonly Shown[],
  fetched: readonly Fetched[],
): Figures {
  const layer = (name: string): Layer => layers.find((each) => each.name === name)!;
  const [lastChangeSeconds, capacity] = Object.entries(steps).at(-1)!;
  const ranked = rankLayers(layers, byRating(layers));
  const fitting = ranked.findLast((each) => each.bitsPerSecond + audio!.bitsPerSecond <= capacity) ?? layers[0]!;
  const settled = played.filter(({ atSeconds }) => atSeconds >= SETTLE_SECONDS);
  const switches = settled.filter(({ name }, index) => index > 0 && name !== settled[index - 1]!.name).length;
  const lastBelowTop = played.findLastIndex(({ name }) => name !== layers.at(-1)!.name);

  // A segment's last sample counts, since the player tells of a new layer a moment after it is on screen.
  const shown = new Map(played.map(({ position, name }) => [position, [audio!.name, ...layer(name).needs]]));
  const due = fetched.filter(({ position }) => position < played.at(-1)!.position);
  const usedBytes = new Map<string, number>();
  for (const { track, position, bytes, wholeBytes } of due) {
    const key = `${track}/${position}`;
    if (shown.get(position)?.includes(track))
      usedBytes.set(key, Math.min(wholeBytes, (usedBytes.get(key) ?? 0) + bytes));
  }
  return {
    fitting: fitting.name,
    switchesPerMinute: (60 * switches) / (played.at(-1)!.atSeconds - SETTLE_SECONDS),
    shareOfFitting: sum(settled.map(({ name }) => layer(name).bitsPerSecond)) / settled.length / fitting.bitsPerSecond,
    unplayedShare: 1 - sum([...usedBytes.values()]) / sum(due.map(({ bytes }) => bytes)),
    secondsToTop: Math.max(0, (played[lastBelowTop + 1]?.atSeconds ?? Infinity) - Number(lastChangeSeconds)),
  };
}
