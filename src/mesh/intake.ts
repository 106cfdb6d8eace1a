import type { BlockMessage, CodedBlockMessage, MapEntry } from '../protocol/peer-messages.ts';
import type { PieceId } from '../protocol/piece-id.ts';
import type { Seal } from '../protocol/seal.ts';
import { roomOf } from './block-picking.ts';
import type { Coder } from './coder.ts';
import type { Downlink } from './downlink.ts';
import type { Downloads } from './downloads.ts';
import type { Flows } from './flows.ts';
import type { FollowedTracks } from './followed-tracks.ts';
import type { Neighbour } from './neighbour.ts';
import type { Neighbourhood } from './neighbourhood.ts';
import { Piece } from './piece.ts';
import type { Clock } from './ports.ts';
import type { Store, Verdict } from './store.ts';
import type { Uploads } from './uploads.ts';

/** A piece that came early is kept this many of its durations for the player to ask for it. */
const UNASKED_PIECE_DURATIONS = 5;

interface Parts {
  readonly store: Store;
  readonly coder: Coder;
  readonly downlink: Downlink;
  readonly downloads: Downloads;
  readonly uploads: Uploads;
  readonly flows: Flows;
  readonly followed: FollowedTracks;
  readonly neighbourhood: Neighbourhood;
}

/** Takes in what neighbours say and send of pieces, counts it, and drops those who lie or flood. */
export class Intake {
  readonly counts = {
    peerBytes: 0,
    pushedBytes: 0,
    codedBytes: 0,
    controlBytes: 0,
    duplicateBytes: 0,
    droppedPeers: 0,
  };

  constructor(
    private readonly clock: Clock,
    private readonly parts: Parts,
  ) {}

  get receivedBytes(): number {
    return this.counts.peerBytes + this.counts.duplicateBytes;
  }

  entry(from: Neighbour, entry: MapEntry): void {
    const { store, uploads, downloads } = this.parts;
    const nowMs = this.clock.nowMs();
    const gained = from.record(entry, nowMs);
    const piece = store.find(entry.piece) ?? (entry.blockCount ? this.takeEarly(from, entry.piece) : undefined);
    if (!piece) return;
    if (gained && from.reliable(nowMs)) piece.newsAtMs = nowMs;
    uploads.confirm(from, piece, entry);
    if (gained && !from.hasNamesakeOf(piece)) return downloads.offered(from, piece, entry.held);
    downloads.review(piece);
    if (!entry.held) piece.onChange?.();
  }

  async seal(from: Neighbour, sent: Seal): Promise<void> {
    const { store, downloads } = this.parts;
    const seal = from.voucher ? { ...sent, voucher: from.voucher } : sent;
    from.voucher = undefined;
    const piece = store.find(seal.piece) ?? this.takeEarly(from, seal.piece);
    if (!piece) return;
    const nowMs = this.clock.nowMs();
    from.recordSeal(piece, seal, nowMs);
    const verdict = await store.addSeal(piece, seal);
    if (verdict === 'false') return this.drop(from);
    if (verdict === 'accepted') piece.newsAtMs = nowMs;
    else if (!piece.seal) from.disregard(piece);
    downloads.review(piece);
    piece.onChange?.();
  }

  async block(from: Neighbour, block: BlockMessage | CodedBlockMessage): Promise<void> {
    const { store, downloads, flows, neighbourhood } = this.parts;
    const piece = store.find(block.piece);
    if (!piece) flows.outran(from, block.piece);
    else if (!piece.seal) await from.sealCheck;
    let verdict: Verdict = 'useless';
    let asked = false;
    if (piece && from.hasNamesakeOf(piece)) flows.endInflow(from, piece.id.track);
    else if (piece && !neighbourhood.isBanned(from.id)) {
      asked = downloads.arrived(from, piece, block);
      verdict =
        block.type === 'block' ? await this.plain(from, piece, block, asked) : this.coded(from, piece, block, asked);
    }
    const [bytes, nowMs] = [block.data.length, this.clock.nowMs()];
    if (verdict === 'false') this.drop(from);
    else if (verdict !== 'useless') from.credit(bytes, nowMs);
    else if (asked || (block.type === 'block' && from.allowance.takeExcuse(block.piece.track, block.index, nowMs)))
      this.counts.duplicateBytes += bytes;
    else this.waste(from, 'duplicateBytes', bytes);
    if (verdict === 'false' || (asked && (block.type !== 'block' || roomOf(from)))) downloads.schedule(from);
  }

  /** Starts on the live piece after this one, if neighbours told of it when it was still too far ahead to take. */
  lookAhead({ track, position, variant }: PieceId): void {
    const { store, followed, neighbourhood } = this.parts;
    const next = new Piece({ track, position: position + (followed.get(track)?.stride ?? 1), variant });
    if (store.find(next.id)) return;
    const holder = [...neighbourhood.neighbours].find((neighbour) => neighbour.holding(next)?.held);
    if (holder) this.takeEarly(holder, next.id);
  }

  /** Counts bytes that brought no media, and drops a neighbour who floods. */
  waste(from: Neighbour, kind: 'controlBytes' | 'duplicateBytes', bytes: number): void {
    this.counts[kind] += bytes;
    if (!from.allowance.spend(bytes, this.clock.nowMs(), this.parts.downlink)) this.drop(from);
  }

  drop(liar: Neighbour): void {
    const { neighbourhood } = this.parts;
    if (!neighbourhood.isBanned(liar.id)) this.counts.droppedPeers++;
    neighbourhood.ban(liar);
  }

  private async plain(
    neighbour: Neighbour,
    piece: Piece,
    { index, hops, data }: BlockMessage,
    asked: boolean,
  ): Promise<Verdict> {
    const verdict = await this.parts.store.addBlock(piece, index, data, { neighbour, hops: hops + 1 });
    if (verdict !== 'accepted') return verdict;
    this.counts.peerBytes += data.length;
    if (!asked) this.counts.pushedBytes += data.length;
    return verdict;
  }

  private coded(from: Neighbour, piece: Piece, block: CodedBlockMessage, asked: boolean): Verdict {
    // Coded blocks cannot be checked as they come, so only a neighbour who has been asked may add any.
    const verdict = asked ? this.parts.coder.add(from, piece, block) : 'useless';
    if (verdict === 'accepted') {
      this.counts.codedBytes += block.data.length;
      piece.newsAtMs = this.clock.nowMs();
    } else {
      // A recoder has nothing new to give until it has been sent more itself.
      this.parts.downloads.refused(from, piece, piece.spans[block.generation]?.blocks ?? 0n);
    }
    return verdict;
  }

  /** Starts on a live piece that neighbours have before this viewer's own manifest lists it. */
  private takeEarly(from: Neighbour, id: PieceId): Piece | undefined {
    const { store, downloads, followed } = this.parts;
    const track = followed.get(id.track);
    if (!track || !followed.isUpcoming(id) || from.doubts.cover(id)) return undefined;
    const piece = store.open(id);
    piece.priority = track.priority;
    piece.expiresAtMs = this.clock.nowMs() + UNASKED_PIECE_DURATIONS * track.durationMs;
    downloads.start(piece, { timeLeftMs: () => 2 * track.durationMs, slackMs: () => track.durationMs });
    return piece;
  }
}
