import type { BlockHashes, Sealer } from '../../../signaling/sealer.ts';
import type { OriginRequest } from '../../delivery/origin.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { packagedPieceId } from '../../protocol/piece-id.ts';
import { blockBytesFor, MAX_BLOCK_BYTES } from '../../protocol/seal.ts';
import { sealedFile } from '../../protocol/sealed-file.ts';
import { MARK_BYTES, type SizedPayloads } from './sized-payloads.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { Channel, Host } from './virtual-network.ts';
import { STREAM } from './virtual-server.ts';

const ADDRESS = 'http://origin.test/';
/** A body comes in chunks of about this much time each, so that players can measure a slow link. */
const CHUNK_MS = 50;
const MIN_CHUNK_BYTES = 2400;

export const MANIFEST_URL = `${ADDRESS}manifest`;

export function pieceUrl(track: string, position: number): string {
  return `${ADDRESS}${track}/${position}`;
}

export interface OriginSettings {
  /** Shared by all requests. Infinity for no cap. */
  readonly bitsPerSecond: number;
  /** One way. */
  readonly latencyMs: number;
}

interface File {
  /** Empty unless the stream is packaged. */
  readonly sealBox: Bytes;
  readonly piece: Bytes;
  readonly hashes: BlockHashes;
}

/** Sends a body over a channel, each chunk with its offset, and ends when the last has arrived. */
export function transfer(
  channel: Channel,
  chunks: Iterable<readonly [Bytes, number]>,
  { signal, onChunk }: Pick<OriginRequest, 'onChunk'> & { readonly signal?: AbortSignal },
): Promise<void> {
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      channel.close();
      reject(signal?.reason);
    };
    signal?.addEventListener('abort', abort);
    for (const [chunk, offset] of chunks) channel.send(chunk.length, () => onChunk(chunk, offset));
    channel.send(0, () => {
      signal?.removeEventListener('abort', abort);
      resolve();
    });
  });
}

/** An HTTP server that has every piece, honours ranges, and counts what it sends. */
export class VirtualOrigin {
  readonly host: Host;
  bytes = 0;
  private transfers = 0;
  private readonly files = new Map<string, File>();

  /** With a `sealer`, files are packaged. */
  constructor(
    private readonly clock: VirtualClock,
    private readonly payloads: SizedPayloads,
    private readonly settings: OriginSettings,
    private readonly pieceBytes: (track: string, position: number) => number,
    private readonly sealer?: Sealer,
  ) {
    this.host = new Host(settings.bitsPerSecond, Infinity);
  }

  file(url: string): File {
    let file = this.files.get(url);
    if (!file) this.files.set(url, (file = this.createFile(url)));
    return file;
  }

  async fetch(to: Host, request: OriginRequest): Promise<void> {
    const { latencyMs } = this.settings;
    await this.clock.sleep(latencyMs);
    request.signal.throwIfAborted();
    const channel = new Channel(this.clock, this.host, to, () => latencyMs);
    channel.onSent = (bytes) => (this.bytes += bytes);
    const bitsPerSecond = Math.min(to.downBitsPerSecond, this.host.upBitsPerSecond / ++this.transfers);
    const words = Math.round((bitsPerSecond * CHUNK_MS) / 8000 / MARK_BYTES);
    const chunkBytes = Math.min(Math.max(words * MARK_BYTES, MIN_CHUNK_BYTES), MAX_BLOCK_BYTES);
    await transfer(channel, this.chunks(request, chunkBytes), request).finally(() => this.transfers--);
  }

  /** A range starts at a block, so only a request for the whole file brings the seal box. */
  private *chunks({ url, range }: OriginRequest, chunkBytes: number): Iterable<[Bytes, number]> {
    const { sealBox, piece } = this.file(url);
    if (!range && sealBox.length) yield [sealBox, 0];
    const [start, end] = range ? [range.start - sealBox.length, range.end - sealBox.length] : [0, piece.length];
    for (let at = start; at < end; at += chunkBytes) {
      yield [piece.subarray(at, Math.min(at + chunkBytes, end)), sealBox.length + at];
    }
  }

  private createFile(url: string): File {
    const { payloads, sealer } = this;
    const slash = url.lastIndexOf('/');
    const [track, position] = [url.slice(ADDRESS.length, slash), Number(url.slice(slash + 1))];
    const length = MARK_BYTES * Math.max(1, Math.round(this.pieceBytes(track, position) / MARK_BYTES));
    const [piece, blockBytes] = [payloads.createPiece(length), blockBytesFor(length)];
    const hashes = {
      length,
      blockBytes,
      hashes: Array.from({ length: Math.ceil(length / blockBytes) }, (_, index) =>
        payloads.hash(piece.subarray(index * blockBytes)),
      ),
    };
    const none = new Uint8Array();
    const content = { piece: packagedPieceId(track, position), sourceDigest: none, sealedAtMs: 0, ...hashes };
    return { sealBox: sealer ? sealedFile(sealer.seal(STREAM, content), none) : none, piece, hashes };
  }
}
