import { percent } from '../percent.ts';
import type { Heap, Reading } from './tab.ts';

/** Longer than it takes the store and the player's back buffer to fill. */
const WARM_UP_MINUTES = 5;
const MAX_DRIFT = 0.1;
const MIN_LINKS = 600;
const CHROMIUM_CONNECTIONS = 500;

export interface Minute {
  /** Of the weighed tab, whose garbage is collected each minute. */
  readonly heap: Heap;
  /** The most in the untouched tab, which is left to the browser's own collector. */
  readonly connections: number;
  readonly weighed: Reading;
  readonly untouched: Reading;
}

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(2)} MB`;
const total = ({ heap }: Minute): number => heap.scriptBytes + heap.bufferBytes;

export const TABLE_HEAD = `| Minute | Script heap | Buffers | Connections held | Links | Failed | Stalls |\n${'| --- '.repeat(7)}|`;

/** Counts are the weighed tab's and then the untouched one's. */
export function tableLine({ heap, connections, weighed, untouched }: Minute, number: number): string {
  const counts = (['openedLinks', 'failedLinks', 'stalls'] as const).map(
    (name) => `${weighed[name]}, ${untouched[name]}`,
  );
  return `| ${[number, megabytes(heap.scriptBytes), megabytes(heap.bufferBytes), `${heap.connections}, ${connections}`, ...counts].join(' | ')} |`;
}

export function judge(minutes: readonly Minute[]): { lines: string[]; missed: string[] } {
  const { weighed, untouched } = minutes.at(-1)!;
  const tabs = [weighed, untouched];
  const heaps = minutes.slice(WARM_UP_MINUTES - 1).map(total);
  const [first = NaN, last = NaN] = [heaps[0], heaps.at(-1)];
  const drift = Math.max(...heaps.map((bytes) => Math.abs(bytes / first - 1)));
  const connections = Math.max(...minutes.map((minute) => minute.connections));
  const aims = {
    [`a heap within ${percent(MAX_DRIFT)} after ${WARM_UP_MINUTES} minutes`]: heaps.length > 1 && drift <= MAX_DRIFT,
    [`over ${MIN_LINKS} links in each tab`]: tabs.every(({ openedLinks }) => openedLinks > MIN_LINKS),
    [`under ${CHROMIUM_CONNECTIONS} connections held`]: connections < CHROMIUM_CONNECTIONS,
    'playing and sharing to the end': (['weighed', 'untouched'] as const).every((tab) =>
      (['playedSeconds', 'openedLinks', 'uploadedBytes'] as const).every(
        (name) => minutes.at(-1)![tab][name] > (minutes.at(-2)?.[tab][name] ?? 0),
      ),
    ),
    'no error': tabs.every(({ errors }) => !errors.length),
  };
  const lines = [
    ...(heaps.length > 1
      ? [`Heap: ${megabytes(first)} when warm, ${megabytes(last)} at the end, at most ${percent(drift)} off.`]
      : []),
    `Connections held: ${connections} at most.`,
    ...tabs.map(
      ({ playedSeconds, peerBytes, originBytes, uploadedBytes }) =>
        `A tab played ${playedSeconds.toFixed(0)} s, took ${megabytes(peerBytes)} from peers and ${megabytes(originBytes)} from the origin, and gave ${megabytes(uploadedBytes)}.`,
    ),
    ...new Set(tabs.flatMap(({ errors }) => errors)),
  ];
  return { lines, missed: Object.keys(aims).filter((aim) => !aims[aim]) };
}
