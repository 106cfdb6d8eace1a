import { priorityQueueLength } from '../adaptation/newcomer-priority.ts';
import { blockBit, blockIndices, type BlockSet, blockSetOf } from '../protocol/block-set.ts';
import type { Bytes } from '../protocol/bytes.ts';
import { MAX_GENERATION_BLOCKS, type Span } from '../protocol/generations.ts';
import type { MapEntry } from '../protocol/peer-messages.ts';
import { MIN_BLOCK_BYTES, type Seal } from '../protocol/seal.ts';
import type { Coder } from './coder.ts';
import type { Neighbour } from './neighbour.ts';
import { blockLength, type Piece } from './piece.ts';
import { type Clock, LINK_LOW_WATER_BYTES } from './ports.ts';
import type { UploadCapacity } from './upload-capacity.ts';

const MAX_UPLOADS_PER_NEIGHBOUR = 128;
const IDLE_UPLOAD_MS = 4000;
/** With more than this waiting to go out, requests are turned away, to be put to someone less busy. */
const MAX_BACKLOG_MS = 150;
const FAVOURED_BACKLOG_MS = 400;
/** On a thin uplink one block takes longer than that, and the link would stand idle between requests. */
const MIN_BACKLOG_BLOCKS = 2;
/** A link that takes nothing for this long is held up at its other end, and is no load on this uplink. */
const STUCK_MS = 700;
const OBSERVE_MS = 100;
/** A map is worth sending while its answer would find the backlog short enough. */
const OFFER_BACKLOG_MS = 250;

/** Under a limit, a request is taken only as far as it can be sent in this time. */
const LIMITED_REQUEST_MS = 400;

/** `if-lacking` waits for the first block, since by then the neighbour may have the seal from another. */
type SealDue = 'now' | 'if-lacking' | false;

/** What one neighbour is due of one piece. */
interface Upload {
  readonly neighbour: Neighbour;
  readonly piece: Piece;
  sealDue: SealDue;
  /** It may include blocks that are not here yet: each goes on as soon as it is checked. */
  due: BlockSet;
  /** The part of `due` that no request asked for. */
  pushed: BlockSet;
  /** Sent, and not yet seen in the neighbour's buffer map. */
  unconfirmed: BlockSet;
  /** By generation: how many coded blocks have been allowed, and how many sent. */
  coded?: Map<Span, { allowed: number; sent: number }>;
  activeAtMs: number;
}

interface Queue {
  readonly uploads: Map<Piece, Upload>;
  /** Of blocks that are here and wait for the link. */
  waitingBytes: number;
  movedAtMs: number;
  /** Whether they wait for the upload limit, not for the link. */
  isPaced: boolean;
}

function sendSeal({ link }: Neighbour, seal: Seal): void {
  if (seal.voucher) link.send({ type: 'voucher', voucher: seal.voucher });
  link.send({ type: 'seal', seal });
}

/** Sends seals and blocks, for requests and flows alike, no faster than each link takes them and the limit allows. */
export class Uploads {
  uploadedBytes = 0;
  private readonly queues = new Map<Neighbour, Queue>();
  private readonly byPiece = new Map<Piece, Set<Upload>>();
  private observedAtMs = -Infinity;
  private cancelResume: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly capacity: UploadCapacity,
    private readonly coder: Coder,
  ) {}

  /** Whether the uplink has too much before it to take a request. A newcomer's may join a longer queue. */
  isBusy({ newcomerUntilMs }: Neighbour, favoured: boolean): boolean {
    const [backlogBytes, { bitsPerSecond }] = [this.backlogBytes(), this.capacity];
    if (!this.capacity.limit.bitsPerSecond) return true;
    const queueBlocks =
      this.clock.nowMs() < newcomerUntilMs ? priorityQueueLength(bitsPerSecond, 8 * MIN_BLOCK_BYTES) : 0;
    if (backlogBytes < Math.max(queueBlocks, MIN_BACKLOG_BLOCKS) * MIN_BLOCK_BYTES) return false;
    return backlogBytes * 8000 > (favoured ? FAVOURED_BACKLOG_MS : MAX_BACKLOG_MS) * bitsPerSecond;
  }

  /** The blocks of a request that would wait so long for the limit that they are better asked of another. */
  beyondLimit({ seal }: Piece, blocks: BlockSet): BlockSet {
    const roomBytes = (this.capacity.limit.bitsPerSecond * LIMITED_REQUEST_MS) / 8000;
    if (roomBytes === Infinity) return 0n;
    return blockSetOf(blockIndices(blocks).slice(Math.ceil(roomBytes / (seal?.blockBytes ?? MIN_BLOCK_BYTES))));
  }

  /** Whether a request that a buffer map prompted now would be taken. */
  hasRoom(): boolean {
    const backlogBytes = this.backlogBytes();
    return (
      backlogBytes < MIN_BACKLOG_BLOCKS * MIN_BLOCK_BYTES ||
      backlogBytes * 8000 <= OFFER_BACKLOG_MS * this.capacity.bitsPerSecond
    );
  }

  add(neighbour: Neighbour, piece: Piece, blocks: BlockSet, sealDue: SealDue): void {
    const upload = this.open(neighbour, piece);
    if (!upload) return;
    if (sealDue && upload.sealDue !== 'now') upload.sealDue = sealDue;
    upload.due |= blocks & ~upload.unconfirmed;
    upload.pushed = sealDue === 'if-lacking' ? upload.pushed | blocks : upload.pushed & ~blocks;
    if (!piece.seal) piece.obtainSeal?.();
    if (sealDue === 'now' || upload.due & piece.held) this.pump(neighbour);
  }

  isCoding(neighbour: Neighbour, piece: Piece, span: Span): boolean {
    return Boolean(this.queues.get(neighbour)?.uploads.get(piece)?.coded?.has(span));
  }

  /** An allowance of 0 stops the generation. */
  allowCoded(neighbour: Neighbour, piece: Piece, span: Span, allowance: number): void {
    const upload = this.open(neighbour, piece);
    const coded = upload && (upload.coded ??= new Map());
    const { allowed = 0, sent = 0 } = coded?.get(span) ?? {};
    if (allowance) coded?.set(span, { allowed: Math.min(allowed + allowance, sent + MAX_GENERATION_BLOCKS), sent });
    else coded?.delete(span);
    this.pump(neighbour);
  }

  cancel(neighbour: Neighbour, piece: Piece, blocks: BlockSet): void {
    const queue = this.queues.get(neighbour);
    const upload = queue?.uploads.get(piece);
    if (!queue || !upload) return;
    const wasWaiting = upload.due & blocks || upload.coded;
    upload.due &= ~blocks;
    if (upload.unconfirmed && !(upload.unconfirmed &= ~blocks)) this.capacity.meter.end();
    if (!upload.due && !upload.unconfirmed && upload.sealDue !== 'now' && !upload.coded?.size) {
      queue.uploads.delete(piece);
      const others = this.byPiece.get(piece);
      if (others?.delete(upload) && !others.size) this.byPiece.delete(piece);
    }
    if (queue.waitingBytes && wasWaiting) this.pump(neighbour);
  }

  /** Gives up what the flow of these stripes still owes. */
  stopPushing(neighbour: Neighbour, track: number, stripes: BlockSet): void {
    for (const { piece, pushed, due } of this.queues.get(neighbour)?.uploads.values() ?? []) {
      if (piece.id.track === track && pushed & due & stripes) this.cancel(neighbour, piece, pushed & due & stripes);
    }
  }

  /** Takes in a line of the neighbour's buffer map, which confirms blocks and stops generations. */
  confirm(neighbour: Neighbour, piece: Piece, { held, generations }: Pick<MapEntry, 'held' | 'generations'>): void {
    // A background tab's timers run late, so any news is a chance to go on.
    if (this.cancelResume && !this.capacity.limit.waitMs()) this.resume();
    const upload = this.queues.get(neighbour)?.uploads.get(piece);
    if (!upload) return;
    for (const span of upload.coded?.keys() ?? []) {
      const state = generations[span.generation];
      if (state === 'decoded' || state === 'unwanted') upload.coded?.delete(span);
    }
    const confirmed = blockIndices(upload.unconfirmed & held);
    if (confirmed.length)
      this.capacity.confirmed(confirmed.reduce((sum, index) => sum + piece.blocks[index]!.length, 0));
    this.cancel(neighbour, piece, held);
  }

  /** The piece gained its seal or a block. */
  forward(piece: Piece): void {
    for (const upload of this.byPiece.get(piece) ?? []) {
      if (upload.sealDue === 'now' || upload.coded?.size || upload.due & piece.held) this.pump(upload.neighbour);
    }
  }

  drained(neighbour: Neighbour): void {
    if (this.queues.get(neighbour)?.waitingBytes) this.pump(neighbour);
  }

  /** Gives the limit's room to those who have waited longest. */
  private resume(): void {
    this.cancelResume?.();
    this.cancelResume = undefined;
    const paced = [...this.queues].filter(([, { isPaced }]) => isPaced);
    for (const [neighbour] of paced.sort(([, a], [, b]) => a.movedAtMs - b.movedAtMs)) this.pump(neighbour);
  }

  private pump(neighbour: Neighbour): void {
    const queue = this.queues.get(neighbour);
    if (!queue) return;
    queue.waitingBytes = 0;
    queue.isPaced = false;
    const uploads = [...queue.uploads.values()];
    if (uploads.length > 1) uploads.sort((a, b) => a.piece.priority - b.piece.priority);
    for (const upload of uploads) {
      const { piece } = upload;
      if (!piece.seal) continue;
      const ready = upload.due & piece.held;
      if (upload.sealDue === 'now' || (upload.sealDue && ready)) {
        if (upload.sealDue === 'now' || !neighbour.holding(piece)?.blockCount) sendSeal(neighbour, piece.seal);
        upload.sealDue = false;
      }
      for (const index of blockIndices(ready)) {
        const data = piece.blocks[index] as Bytes;
        if (!this.takeRoom(neighbour, queue, upload, data.length)) continue;
        neighbour.link.send({ type: 'block', piece: piece.id, index, hops: piece.hops[index]!, data });
        if (!upload.unconfirmed) this.capacity.meter.begin();
        upload.unconfirmed |= blockBit(index);
        upload.due &= ~blockBit(index);
      }
      for (const [span, count] of upload.coded ?? []) {
        for (
          let left = Math.min(count.allowed, this.coder.stock(piece, span, neighbour)) - count.sent;
          left > 0;
          left--
        ) {
          if (!this.takeRoom(neighbour, queue, upload, blockLength(piece.seal, span.first))) continue;
          neighbour.link.send(this.coder.encode(piece, span));
          count.sent++;
        }
      }
    }
    if (this.clock.nowMs() - this.observedAtMs < OBSERVE_MS) return;
    // After a gap the queue may have emptied unseen.
    if (this.clock.nowMs() - this.observedAtMs > 4 * OBSERVE_MS) this.capacity.observe(false);
    this.observedAtMs = this.clock.nowMs();
    this.capacity.observe(this.backlogBytes() > 4 * MIN_BLOCK_BYTES);
  }

  /** Ends the uploads that `unwanted` picks. */
  drop(unwanted: (neighbour: Neighbour, piece: Piece, idle: boolean) => boolean): void {
    const nowMs = this.clock.nowMs();
    for (const [neighbour, { uploads }] of this.queues) {
      for (const upload of uploads.values()) {
        if (!unwanted(neighbour, upload.piece, nowMs - upload.activeAtMs > IDLE_UPLOAD_MS)) continue;
        upload.sealDue = false;
        upload.coded = undefined;
        this.cancel(neighbour, upload.piece, upload.due | upload.unconfirmed);
      }
      if (!uploads.size) this.queues.delete(neighbour);
    }
  }

  private open(neighbour: Neighbour, piece: Piece): Upload | undefined {
    const nowMs = this.clock.nowMs();
    const queue: Queue = this.queues.get(neighbour) ?? {
      uploads: new Map(),
      waitingBytes: 0,
      movedAtMs: nowMs,
      isPaced: false,
    };
    this.queues.set(neighbour, queue);
    if (!queue.uploads.has(piece) && queue.uploads.size < MAX_UPLOADS_PER_NEIGHBOUR) {
      const upload: Upload = {
        neighbour,
        piece,
        sealDue: false,
        due: 0n,
        pushed: 0n,
        unconfirmed: 0n,
        coded: undefined,
        activeAtMs: 0,
      };
      queue.uploads.set(piece, upload);
      this.byPiece.set(piece, (this.byPiece.get(piece) ?? new Set<Upload>()).add(upload));
    }
    const upload = queue.uploads.get(piece);
    if (upload) upload.activeAtMs = nowMs;
    return upload;
  }

  /** Counts a block as sent if its link and the limit have room, and as waiting if not. */
  private takeRoom(neighbour: Neighbour, queue: Queue, upload: Upload, bytes: number): boolean {
    const isLinkFull = neighbour.link.bufferedBytes() > LINK_LOW_WATER_BYTES;
    const waitMs = isLinkFull ? 0 : this.capacity.limit.waitMs();
    if (waitMs) {
      queue.isPaced = true;
      this.cancelResume ??= this.clock.after(Math.min(waitMs, STUCK_MS), () => this.resume());
    }
    if (isLinkFull || waitMs) {
      queue.waitingBytes += bytes;
      return false;
    }
    this.capacity.limit.spend(bytes);
    this.uploadedBytes += bytes;
    neighbour.round.sentBytes += bytes;
    neighbour.total.sentBytes += bytes;
    upload.activeAtMs = queue.movedAtMs = neighbour.usedAtMs = this.clock.nowMs();
    return true;
  }

  private backlogBytes(): number {
    const nowMs = this.clock.nowMs();
    let bytes = 0;
    this.queues.forEach(({ waitingBytes, movedAtMs, isPaced }, { link }) => {
      if (isPaced || nowMs - movedAtMs < STUCK_MS) bytes += waitingBytes + link.bufferedBytes();
    });
    return bytes;
  }
}
