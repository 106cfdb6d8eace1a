import { type Bytes, equalBytes, fromBase64Url, utf8 } from './bytes.ts';
import { WireWriter } from './wire.ts';

/**
 * A packaged piece's file is an ISO BMFF `uuid` box that holds the seal, then the piece. Players skip the box, one
 * request brings both, and blocks can be checked and passed on while the rest is still arriving.
 */
const BOX_TYPE = new WireWriter().bytes(utf8('uuid')).bytes(fromBase64Url('bGNzdJ4cQ3qLVQ9t0aZ-Ew')).finish();

export const SEAL_BOX_HEADER_BYTES = 4 + BOX_TYPE.length;

export function sealedFile(seal: Uint8Array, piece: Uint8Array): Bytes {
  return new WireWriter()
    .u32(SEAL_BOX_HEADER_BYTES + seal.length)
    .bytes(BOX_TYPE)
    .bytes(seal)
    .bytes(piece)
    .finish();
}

/** The seal box's length, from a file's first `SEAL_BOX_HEADER_BYTES` or more. 0 if the file has none. */
export function sealBoxBytes(head: Uint8Array): number {
  if (!equalBytes(head.subarray(4, SEAL_BOX_HEADER_BYTES), BOX_TYPE)) return 0;
  return new DataView(head.buffer, head.byteOffset).getUint32(0);
}

/** What a packaged stream's manifests say about its seals. */
export interface Sealing {
  /** Random, and the same in the MPD and the HLS playlists: 8 to 64 base64url characters. */
  readonly stream: string;
  /** The P-256 public key: an uncompressed point, in base64url. */
  readonly key: string;
}

/** The scheme of the MPD's `SupplementalProperty`, and the `DATA-ID` of HLS's `EXT-X-SESSION-DATA`. */
export const SEALING_SCHEME = 'urn:layercast:sealing:1';

export function formatSealing({ stream, key }: Sealing): string {
  return `${stream} ${key}`;
}

export function parseSealing(value: string): Sealing | undefined {
  const [, stream, key] = /^([\w-]{8,64}) ([\w-]{87})$/.exec(value.trim()) ?? [];
  return stream && key ? { stream, key } : undefined;
}

/** Where a packaged piece lies, relative to the manifests. Its id can be read back from its URL. */
export function packagedPiecePath(trackName: string, position: number | string): string {
  return `${trackName}/${position}.m4s`;
}

export function parsePackagedPiecePath(url: string): { track: string; position: number } | undefined {
  const [, track, position] = /\/([\w-]+)\/(\d+)\.m4s$/.exec(new URL(url).pathname) ?? [];
  return track ? { track, position: Number(position) } : undefined;
}
