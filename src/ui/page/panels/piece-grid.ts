import type { Quality } from '../../../playback/player/player-api.ts';
import type { PieceRecord } from '../../inspection/inspect.ts';
import { qualityLabel } from '../labels.ts';

const SPAN_SECONDS = 60;
/** The grid moves in steps, so that its pieces hold still to be looked at. */
export const STEP_SECONDS = 10;
const BEHIND_SECONDS = 20;
const LIVE_BEHIND_SECONDS = 30;

export interface Row {
  /** A quality's name, or else a track's. */
  readonly name: string;
  readonly label: string;
  readonly pieces: readonly PieceRecord[];
}

export interface TimeSpan {
  readonly startSeconds: number;
  readonly endSeconds: number;
}

/** The minute to show. `durationSeconds` is not finite for a live stream, or before the stream is known. */
export function spanAround(playheadSeconds: number, durationSeconds: number, pieces: readonly PieceRecord[]): TimeSpan {
  const isLive = !Number.isFinite(durationSeconds);
  const stepBefore = (seconds: number): number => Math.floor(seconds / STEP_SECONDS) * STEP_SECONDS;
  if (!isLive && durationSeconds < SPAN_SECONDS + STEP_SECONDS) return { startSeconds: 0, endSeconds: durationSeconds };
  const earliest = Math.min(playheadSeconds, ...pieces.map((piece) => piece.startSeconds));
  const wanted = stepBefore(Math.max(earliest, playheadSeconds - (isLive ? LIVE_BEHIND_SECONDS : BEHIND_SECONDS)));
  const startSeconds = isLive ? wanted : Math.min(wanted, stepBefore(durationSeconds - SPAN_SECONDS) + STEP_SECONDS);
  return { startSeconds, endSeconds: startSeconds + SPAN_SECONDS };
}

/** A row for each quality, the largest picture on top, and below them one for any other track. */
export function rowsOf(qualities: readonly Quality[], pieces: readonly PieceRecord[], span: TimeSpan): Row[] {
  // A plain DASH stream's track is its period, its kind and the representation, which is the quality's name.
  const rowName = ({ track, listedBitsPerSecond }: PieceRecord): string =>
    qualities.find(({ name, bitsPerSecond }) =>
      listedBitsPerSecond === undefined
        ? track === name || track.endsWith(`/video/${name}`)
        : listedBitsPerSecond === bitsPerSecond,
    )?.name ?? track;
  const ordered = qualities.toReversed().sort((a, b) => b.height - a.height || (b.frameRate ?? 0) - (a.frameRate ?? 0));
  const rows = new Map<string, Row & { pieces: PieceRecord[] }>(
    ordered.map((quality) => [
      quality.name,
      { name: quality.name, label: qualityLabel(quality, qualities), pieces: [] },
    ]),
  );
  for (const piece of pieces) {
    const name = rowName(piece);
    if (!rows.has(name)) rows.set(name, { name, label: /(^|\/)audio/.test(name) ? 'Audio' : name, pieces: [] });
    const isInSpan =
      piece.startSeconds < span.endSeconds && piece.startSeconds + piece.durationSeconds > span.startSeconds;
    if (isInSpan) rows.get(name)!.pieces.push(piece);
  }
  return [...rows.values()];
}
