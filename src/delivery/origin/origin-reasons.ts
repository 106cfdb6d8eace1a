export const ORIGIN_REASONS = [
  /** The player was waiting for it with nothing to show: at the start, or after a seek or a stall. */
  'firstPicture',
  /** There was no neighbour to ask, or sharing was off. */
  'alone',
  /** It was this viewer's turn to fetch it for the room. */
  'fetcher',
  /** Another viewer should have fetched it for the room, and none did. */
  'backup',
  /** Neighbours have lately lacked the upload to pass everything on. */
  'shortage',
  /** The player asked for it too late to wait for anyone. */
  'noTime',
  /** Neighbours had it, but did not bring it in time. */
  'deadline',
  /** It cannot be shared, or is not the file that neighbours have. */
  'unshareable',
  /** A sample that compares this viewer's file with its neighbours'. */
  'check',
] as const;

/** Why a viewer took bytes from the origin. */
export type OriginReason = (typeof ORIGIN_REASONS)[number];

export type BytesByReason = Readonly<Record<OriginReason, number>>;

export function sumByReason(...parts: readonly BytesByReason[]): Record<OriginReason, number> {
  const sums = ORIGIN_REASONS.map((reason) => [reason, parts.reduce((sum, part) => sum + part[reason], 0)]);
  return Object.fromEntries(sums) as Record<OriginReason, number>;
}
