import { blockBit, blockIndices, type BlockSet } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import { type Clock, LINK_LOW_WATER_BYTES } from './ports.ts';
import { ThroughputMeter } from './throughput-meter.ts';

const MAX_UPLOADS_PER_NEIGHBOUR = 128;
const IDLE_UPLOAD_MS = 4000;

/** What one neighbour is due of one piece. */
interface Upload {
  readonly piece: Piece;
  sealDue: boolean;
  /** It may include blocks that are not here yet: each goes on as soon as it is checked. */
  due: BlockSet;
  /** Sent, and not yet seen in the neighbour's buffer map. */
  unconfirmed: BlockSet;
  activeAtMs: number;
}

/** Sends seals and blocks, for requests and flows alike, no faster than each link takes them. */
export class Uploads {
  uploadedBytes = 0;
  /** Of confirmed blocks, so that bytes still queued in the network do not count. */
  readonly meter: ThroughputMeter;
  private readonly queues = new Map<Neighbour, Map<Piece, Upload>>();

  constructor(private readonly clock: Clock) {
    this.meter = new ThroughputMeter(clock);
  }

  add(neighbour: Neighbour, piece: Piece, blocks: BlockSet, withSeal: boolean): void {
    const queue = this.queues.get(neighbour) ?? new Map<Piece, Upload>();
    this.queues.set(neighbour, queue);
    if (!queue.has(piece) && queue.size >= MAX_UPLOADS_PER_NEIGHBOUR) return;
    const upload = queue.get(piece) ?? { piece, sealDue: false, due: 0n, unconfirmed: 0n, activeAtMs: 0 };
    queue.set(piece, upload);
    upload.sealDue ||= withSeal;
    upload.due |= blocks & ~upload.unconfirmed;
    upload.activeAtMs = this.clock.nowMs();
    if (!piece.seal) piece.obtainSeal?.();
    this.pump(neighbour);
  }

  cancel(neighbour: Neighbour, piece: Piece, blocks: BlockSet): void {
    const upload = this.queues.get(neighbour)?.get(piece);
    if (!upload) return;
    upload.due &= ~blocks;
    this.settle(neighbour, upload, blocks);
  }

  /** The neighbour's buffer map shows these blocks. */
  confirm(neighbour: Neighbour, piece: Piece, held: BlockSet): void {
    const arrived = (this.queues.get(neighbour)?.get(piece)?.unconfirmed ?? 0n) & held;
    for (const index of blockIndices(arrived)) this.meter.count(piece.blocks[index]?.length ?? 0);
    this.cancel(neighbour, piece, held);
  }

  /** The piece gained its seal or a block. */
  forward(piece: Piece): void {
    for (const [neighbour, queue] of this.queues) if (queue.has(piece)) this.pump(neighbour);
  }

  pump(neighbour: Neighbour): void {
    const { link } = neighbour;
    const uploads = [...(this.queues.get(neighbour)?.values() ?? [])];
    for (const upload of uploads.toSorted((a, b) => a.piece.priority - b.piece.priority)) {
      const { piece } = upload;
      if (upload.sealDue && piece.seal) {
        if (link.bufferedBytes() > LINK_LOW_WATER_BYTES) return;
        link.send({ type: 'seal', seal: piece.seal });
        upload.sealDue = false;
      }
      for (const index of blockIndices(upload.due & piece.held)) {
        if (link.bufferedBytes() > LINK_LOW_WATER_BYTES) return;
        const data = piece.blocks[index] as Bytes;
        link.send({ type: 'block', piece: piece.id, index, data });
        this.uploadedBytes += data.length;
        if (!upload.unconfirmed) this.meter.begin();
        upload.unconfirmed |= blockBit(index);
        upload.due &= ~blockBit(index);
        upload.activeAtMs = this.clock.nowMs();
      }
    }
  }

  /** Ends the uploads that `unwanted` picks. */
  drop(unwanted: (neighbour: Neighbour, piece: Piece, idle: boolean) => boolean): void {
    const nowMs = this.clock.nowMs();
    for (const [neighbour, queue] of this.queues) {
      for (const upload of queue.values()) {
        if (!unwanted(neighbour, upload.piece, nowMs - upload.activeAtMs > IDLE_UPLOAD_MS)) continue;
        upload.sealDue = false;
        this.cancel(neighbour, upload.piece, upload.due | upload.unconfirmed);
      }
      if (!queue.size) this.queues.delete(neighbour);
    }
  }

  private settle(neighbour: Neighbour, upload: Upload, blocks: BlockSet): void {
    if (upload.unconfirmed && !(upload.unconfirmed &= ~blocks)) this.meter.end();
    if (!upload.due && !upload.unconfirmed && !upload.sealDue) this.queues.get(neighbour)?.delete(upload.piece);
  }
}
