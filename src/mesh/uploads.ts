import { blockBit, blockIndices, type BlockSet } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import type { Neighbour } from './neighbour.ts';
import type { Piece } from './piece.ts';
import { type Clock, LINK_LOW_WATER_BYTES } from './ports.ts';
import type { UploadCapacity } from './upload-capacity.ts';

const MAX_UPLOADS_PER_NEIGHBOUR = 128;
const IDLE_UPLOAD_MS = 4000;
/** With more than this waiting to go out, requests are turned away, to be put to someone less busy. */
const MAX_BACKLOG_MS = 150;
const FAVOURED_BACKLOG_MS = 400;
/** A link that takes nothing for this long is held up at its other end, and is no load on this uplink. */
const STUCK_MS = 700;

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

interface Queue {
  readonly uploads: Map<Piece, Upload>;
  /** Of blocks that are here and wait for the link. */
  waitingBytes: number;
  movedAtMs: number;
}

/** Sends seals and blocks, for requests and flows alike, no faster than each link takes them. */
export class Uploads {
  uploadedBytes = 0;
  private readonly queues = new Map<Neighbour, Queue>();

  constructor(
    private readonly clock: Clock,
    private readonly capacity: UploadCapacity,
  ) {}

  /** Whether the uplink has too much before it to take a request. */
  isBusy(favoured: boolean): boolean {
    return this.backlogBytes() * 8000 > (favoured ? FAVOURED_BACKLOG_MS : MAX_BACKLOG_MS) * this.capacity.bitsPerSecond;
  }

  add(neighbour: Neighbour, piece: Piece, blocks: BlockSet, withSeal: boolean): void {
    const nowMs = this.clock.nowMs();
    const queue = this.queues.get(neighbour) ?? {
      uploads: new Map<Piece, Upload>(),
      waitingBytes: 0,
      movedAtMs: nowMs,
    };
    this.queues.set(neighbour, queue);
    if (!queue.uploads.has(piece) && queue.uploads.size >= MAX_UPLOADS_PER_NEIGHBOUR) return;
    const upload = queue.uploads.get(piece) ?? { piece, sealDue: false, due: 0n, unconfirmed: 0n, activeAtMs: 0 };
    queue.uploads.set(piece, upload);
    upload.sealDue ||= withSeal;
    upload.due |= blocks & ~upload.unconfirmed;
    upload.activeAtMs = nowMs;
    if (!piece.seal) piece.obtainSeal?.();
    this.pump(neighbour);
  }

  cancel(neighbour: Neighbour, piece: Piece, blocks: BlockSet): void {
    const queue = this.queues.get(neighbour);
    const upload = queue?.uploads.get(piece);
    if (!queue || !upload) return;
    upload.due &= ~blocks;
    if (upload.unconfirmed && !(upload.unconfirmed &= ~blocks)) this.capacity.meter.end();
    if (!upload.due && !upload.unconfirmed && !upload.sealDue) queue.uploads.delete(piece);
    if (queue.waitingBytes) this.pump(neighbour);
  }

  /** The neighbour's buffer map shows these blocks. */
  confirm(neighbour: Neighbour, piece: Piece, held: BlockSet): void {
    const arrived = (this.queues.get(neighbour)?.uploads.get(piece)?.unconfirmed ?? 0n) & held;
    for (const index of blockIndices(arrived)) this.capacity.meter.count(piece.blocks[index]?.length ?? 0);
    this.cancel(neighbour, piece, held);
  }

  /** The piece gained its seal or a block. */
  forward(piece: Piece): void {
    for (const [neighbour, { uploads }] of this.queues) if (uploads.has(piece)) this.pump(neighbour);
  }

  pump(neighbour: Neighbour): void {
    const queue = this.queues.get(neighbour);
    if (!queue) return;
    const { link } = neighbour;
    const nowMs = this.clock.nowMs();
    queue.waitingBytes = 0;
    for (const upload of [...queue.uploads.values()].toSorted((a, b) => a.piece.priority - b.piece.priority)) {
      const { piece } = upload;
      if (upload.sealDue && piece.seal) link.send({ type: 'seal', seal: piece.seal });
      upload.sealDue &&= !piece.seal;
      for (const index of blockIndices(upload.due & piece.held)) {
        const data = piece.blocks[index] as Bytes;
        if (link.bufferedBytes() > LINK_LOW_WATER_BYTES) {
          queue.waitingBytes += data.length;
          continue;
        }
        link.send({ type: 'block', piece: piece.id, index, data });
        this.uploadedBytes += data.length;
        neighbour.round.sentBytes += data.length;
        if (!upload.unconfirmed) this.capacity.meter.begin();
        upload.unconfirmed |= blockBit(index);
        upload.due &= ~blockBit(index);
        upload.activeAtMs = queue.movedAtMs = nowMs;
      }
    }
    this.capacity.observe(this.backlogBytes() > 2 * LINK_LOW_WATER_BYTES);
  }

  /** Ends the uploads that `unwanted` picks. */
  drop(unwanted: (neighbour: Neighbour, piece: Piece, idle: boolean) => boolean): void {
    const nowMs = this.clock.nowMs();
    for (const [neighbour, { uploads }] of this.queues) {
      for (const upload of uploads.values()) {
        if (!unwanted(neighbour, upload.piece, nowMs - upload.activeAtMs > IDLE_UPLOAD_MS)) continue;
        upload.sealDue = false;
        this.cancel(neighbour, upload.piece, upload.due | upload.unconfirmed);
      }
      if (!uploads.size) this.queues.delete(neighbour);
    }
  }

  private backlogBytes(): number {
    const nowMs = this.clock.nowMs();
    let bytes = 0;
    for (const [{ link }, { waitingBytes, movedAtMs }] of this.queues) {
      if (nowMs - movedAtMs < STUCK_MS) bytes += waitingBytes + link.bufferedBytes();
    }
    return bytes;
  }
}
