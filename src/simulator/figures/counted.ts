import type { Log } from '../run.ts';
import { pieceSizes } from '../stream.ts';
import type { Visit } from '../viewer.ts';
import type { Figures } from './figures.ts';
import { sum } from './statistics.ts';

/**
 * Savings as the home benchmark reckons them: all that the origin ever sent of some segments, over what viewers showed
 * of them. So what is buffered and never watched does not count, and no segment is cut in two by the run's ends.
 */
export function countedFigures({ setup, stream, visits, fromSeconds, originBytesByPosition }: Log): Figures {
  const { countedSegments } = setup;
  if (!countedSegments) return {};
  const { segmentSeconds } = setup.stream;
  const { audio } = stream.manifest();
  const bytesOf = pieceSizes(setup.stream);
  const positionAt = (seconds: number): number => Math.floor(seconds / segmentSeconds + 1e-9) + 1;
  const shownBy = ({ spans }: Visit): Map<number, readonly string[]> =>
    new Map(spans.flatMap(({ layer, seconds }) => (layer ? [[positionAt(seconds), layer.needs]] : [])));

  const first = stream.isLive ? Math.ceil((stream.ageSeconds + fromSeconds) / segmentSeconds) : 1;
  // A run that was cut short counts only as far as every viewer has come.
  const last = visits
    .map(({ spans }) => spans.at(-1)!)
    .filter(({ state }) => state === 'playing')
    .reduce((least, { seconds }) => Math.min(least, positionAt(seconds)), first + countedSegments - 1);
  const counted = <Value>(byPosition: ReadonlyMap<number, Value>): [number, Value][] =>
    [...byPosition].filter(([position]) => position >= first && position <= last);
  const shownBytes = sum(
    visits
      .flatMap((visit) => counted(shownBy(visit)))
      .flatMap(([position, tracks]) => [...tracks, ...(audio?.needs ?? [])].map((track) => bytesOf(track, position))),
  );
  const share = sum(counted(originBytesByPosition).map(([, bytes]) => bytes)) / shownBytes;
  return { offload: 1 - share, originCopies: share * setup.viewers };
}
