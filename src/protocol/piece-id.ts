import { utf8 } from './bytes.ts';
import type { WireReader, WireWriter } from './wire.ts';

/** Names a piece by its place in its stream: its track and position. */
export interface PieceId {
  /** `shortHash` of the track's name. */
  readonly track: number;
  readonly position: number;
  /** Hints at the piece's URL: `variantOf` the source digest, or 0 when packaged. The first release shares only within one. */
  readonly variant: number;
}

/** FNV-1a. It shortens names for the wire; nothing relies on it against an attacker. */
export function shortHash(text: string): number {
  return utf8(text).reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193) >>> 0, 0x811c9dc5);
}

export function variantOf(sourceDigest: Uint8Array): number {
  return new DataView(sourceDigest.buffer, sourceDigest.byteOffset).getUint32(0);
}

export function packagedPieceId(trackName: string, position: number): PieceId {
  return { track: shortHash(trackName), position, variant: 0 };
}

/** Nearly every message names a recent piece, and a map finds the very same string much sooner than an equal one. */
const recentKeys: ({ readonly id: PieceId; readonly key: string } | undefined)[] = Array.from({ length: 1024 });

export function pieceKey(id: PieceId): string {
  const { track, position } = id;
  const slot = (track + position) & (recentKeys.length - 1);
  const recent = recentKeys[slot];
  if (recent?.id.position === position && recent.id.track === track) return recent.key;
  return (recentKeys[slot] = { id, key: [track, position].join('/') }).key;
}

export function writePieceId(writer: WireWriter, { track, position, variant }: PieceId): WireWriter {
  return writer.u32(track).varint(position).varint(variant);
}

export function readPieceId(reader: WireReader): PieceId {
  return { track: reader.u32(), position: reader.varint(), variant: reader.varint(0xffffffff) };
}
