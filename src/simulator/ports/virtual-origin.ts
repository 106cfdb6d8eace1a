import type { BlockHashes, Sealer } from '../../sealing/sealer.ts';
import type { OriginRequest } from '../../ports/origin.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { packagedPieceId } from '../../protocol/piece-id.ts';
import { blockBytesFor, MAX_BLOCK_BYTES } from '../../protocol/seal.ts';
import { sealedFile } from '../../protocol/sealed-file.ts';
import { HttpClient } from './http-client.ts';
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
  /** What a request takes beyond its round trip. */
  readonly answerMs?: number;
}

/** `abandoned` is what had been sent when a request was aborted, or its viewer left. */
type OtherReason = 'notary' | 'abandoned' | 'underWay';

export interface WholeRequest extends Omit<OriginRequest, 'onChunk'> {
  readonly onProgress?: (chunkBytes: number) => void;
}

export interface WholeAnswer {
  /** Only its length means anything. */
  readonly standIn: Bytes;
  handOver(onChunk: OriginRequest['onChunk']): void;
}

interface File {
  readonly position: number;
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
    let chunksLeft = 0;
    const end = (): void => {
      signal?.removeEventListener('abort', abort);
      resolve();
    };
    for (const [chunk, offset] of chunks) {
      chunksLeft++;
      channel.send(chunk.length, () => {
        onChunk(chunk, offset);
        if (!--chunksLeft) end();
      });
    }
    if (!chunksLeft) channel.send(0, end);
  });
}

/** An HTTP server that has every piece, honours ranges, and counts what it sends. */
export class VirtualOrigin {
  readonly host: Host;
  bytes = 0;
  /** The parts of `bytes` that no viewer has taken. */
  readonly otherBytes: Record<OtherReason, number> = { notary: 0, abandoned: 0, underWay: 0 };
  /** `bytes` again, by the place of their segment in the stream. */
  readonly bytesByPosition = new Map<number, number>();
  private readonly notaryHost = new Host(Infinity, Infinity);
  private transfers = 0;
  private readonly files = new Map<string, File>();
  private readonly clients = new WeakMap<Host, HttpClient>();

  /** With a `sealer`, files are packaged. */
  constructor(
    private readonly clock: VirtualClock,
    private readonly random: () => number,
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
    const { otherBytes } = this;
    let underWayBytes = 0;
    const count = (bytes: number): void => {
      underWayBytes += bytes;
      otherBytes.underWay += bytes;
    };
    const onChunk = (chunk: Bytes, offset: number): void => {
      count(-chunk.length);
      request.onChunk(chunk, offset);
    };
    try {
      await this.send(to, { ...request, onChunk }, count);
    } finally {
      otherBytes.abandoned += underWayBytes;
      count(-underWayBytes);
    }
  }

  /** Keeps the chunks back until all have come. They count as abandoned unless they are handed over. */
  async fetchWhole(to: Host, { onProgress, ...request }: WholeRequest): Promise<WholeAnswer> {
    const { otherBytes } = this;
    const chunks: [Bytes, number][] = [];
    let heldBytes = 0;
    const hold = (chunk: Bytes, offset: number): void => {
      chunks.push([chunk, offset]);
      heldBytes += chunk.length;
      otherBytes.underWay += chunk.length;
      onProgress?.(chunk.length);
    };
    try {
      await this.fetch(to, { ...request, onChunk: hold });
    } finally {
      otherBytes.underWay -= heldBytes;
      otherBytes.abandoned += heldBytes;
    }
    const handOver: WholeAnswer['handOver'] = (onChunk) => {
      otherBytes.abandoned -= heldBytes;
      heldBytes = 0;
      for (const [chunk, offset] of chunks) onChunk(chunk, offset);
    };
    return { standIn: this.payloads.standIn(heldBytes), handOver };
  }

  lengthOf(url: string): number {
    const { sealBox, piece } = this.file(url);
    return sealBox.length + piece.length;
  }

  async fetchForNotary(url: string): Promise<BlockHashes> {
    const request = { url, signal: new AbortController().signal, onChunk() {} };
    await this.send(this.notaryHost, request, (bytes) => (this.otherBytes.notary += bytes));
    return this.file(url).hashes;
  }

  clientOf(host: Host): HttpClient {
    let client = this.clients.get(host);
    if (!client) this.clients.set(host, (client = new HttpClient(this.clock, host, this.settings)));
    return client;
  }

  private async send(to: Host, request: OriginRequest, onSent: (bytes: number) => void): Promise<void> {
    const { clock, bytesByPosition } = this;
    const { position } = this.file(request.url);
    const { latencyMs } = this.settings;
    const client = this.clientOf(to);
    const tcp = await client.reach(request.url, request.signal);
    request.signal.throwIfAborted();
    const channel = new Channel(clock, this.host, to, () => latencyMs, tcp, this.random);
    channel.onSent = (bytes) => {
      this.bytes += bytes;
      bytesByPosition.set(position, (bytesByPosition.get(position) ?? 0) + bytes);
      onSent(bytes);
    };
    const bitsPerSecond = Math.min(to.downBitsPerSecond, this.host.upBitsPerSecond / ++this.transfers);
    const words = Math.round((bitsPerSecond * CHUNK_MS) / 8000 / MARK_BYTES);
    const chunkBytes = Math.min(Math.max(words * MARK_BYTES, MIN_CHUNK_BYTES), MAX_BLOCK_BYTES);
    await transfer(channel, this.chunks(request, chunkBytes), request).finally(() => this.transfers--);
    client.keep(tcp);
  }

  /** A range starts at a block, or else takes in the whole seal box. */
  private *chunks({ url, range }: OriginRequest, chunkBytes: number): Iterable<[Bytes, number]> {
    const { sealBox, piece } = this.file(url);
    if (!range?.start && sealBox.length) yield [sealBox, 0];
    const start = Math.max(0, (range?.start ?? 0) - sealBox.length);
    const end = Math.min((range?.end ?? Infinity) - sealBox.length, piece.length);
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
    return { position, sealBox: sealer ? sealedFile(sealer.seal(STREAM, content), none) : none, piece, hashes };
  }
}
