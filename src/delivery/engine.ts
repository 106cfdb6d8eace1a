import type { SenderRule } from '../adaptation/sender-selection.ts';
import type { Mesh } from '../mesh/mesh.ts';
import { Piece } from '../mesh/store/piece.ts';
import type { MeshPorts } from '../ports/ports.ts';
import type { UploadRules } from '../mesh/upload/upload-limit.ts';
import { firstBlocks } from '../protocol/block-set.ts';
import { packagedPieceId, shortHash } from '../protocol/piece-id.ts';
import type { OverlayFigures } from '../protocol/signaling-messages.ts';
import { Advice } from './advice.ts';
import type { DeliveryContext } from './delivery-context.ts';
import { Delivery } from './delivery.ts';
import type { Availability, Engine, EngineOptions, QualityReport, Rates, SharingStats } from './engine-api.ts';
import { OriginLink } from './origin/origin-link.ts';
import type { Origin } from '../ports/origin.ts';
import { type Delivered, type PieceRequest, placeOf, type TrackPlace } from './piece-request.ts';
import { Kinship } from './sameness/kinship.ts';
import { Naming } from './sameness/naming.ts';
import { Sampler } from './sameness/sampler.ts';
import { Rates as LinkRates } from './rates/rates.ts';
import { readAhead } from './read-ahead.ts';
import type { Driver } from './schedule/driver.ts';
import { FollowedTracks } from './schedule/followed-tracks.ts';
import { Swarm } from './room/swarm.ts';

export interface Ports extends MeshPorts {
  readonly origin: Origin;
  /** Of all links so far. Absent where none is ever relayed. */
  readonly relayedBytes?: () => number;
}

/** The engine, on whatever ports it is given. */
export class SwarmEngine implements Engine {
  private readonly context: DeliveryContext;
  private readonly deliveries = new Set<Delivery>();
  private readonly swarm: Swarm;
  private readonly linkRates: LinkRates;
  private yieldsToCrowd = false;
  private readonly life = new AbortController();

  /** With `canShare` off, it keeps to HTTP whatever it is told. */
  constructor(
    private readonly ports: Ports,
    options: EngineOptions,
    private readonly canShare: boolean = true,
  ) {
    const { clock, payloads, checker, random } = ports;
    const packaged = options.sealing !== undefined;
    const advice = new Advice(options.onNotice);
    const followed = new FollowedTracks(clock);
    const rates = (this.linkRates = new LinkRates(clock, followed));
    const swarm: Swarm = (this.swarm = new Swarm(ports, options, advice, { followed, rates }, () => naming.review()));
    const { mesh, locator } = swarm;
    const originLink = new OriginLink(clock, ports.origin, rates);
    const sampler = new Sampler(clock, originLink, advice);
    const naming: Naming = new Naming(ports, packaged, swarm, sampler, advice);
    const kinship = new Kinship(mesh.neighbourhood.neighbours, locator, advice);
    this.context = {
      ...{ clock, payloads, checker, random, mesh, followed, rates, originLink },
      ...{ naming, sampler, kinship, locator, advice, packaged },
      driver: mesh.receiver,
      isSharing: () => swarm.sharing,
    };
    this.setSharing(options.sharing);
  }

  get mesh(): Mesh<Driver> {
    return this.swarm.mesh;
  }

  async get(request: PieceRequest): Promise<Delivered> {
    const { signal } = request;
    signal?.throwIfAborted();
    if (this.life.signal.aborted) throw destroyedError();
    this.yieldsToCrowd = request.yieldsToCrowd ?? false;
    const delivery = new Delivery(this.context, request);
    const abort = (): void => delivery.fail(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.deliveries.add(delivery);
    try {
      return await delivery.result;
    } finally {
      this.deliveries.delete(delivery);
      signal?.removeEventListener('abort', abort);
    }
  }

  readAhead(request: PieceRequest): void {
    readAhead(this.context, request, this.life.signal).catch(() => undefined);
  }

  trackName(own: string): string {
    return this.swarm.trackNames.get(own) ?? own;
  }

  countUnshared(bytes: number): void {
    this.context.originLink.bytesByReason.unshareable += bytes;
  }

  unfollow(track: string): void {
    this.context.followed.unfollow(shortHash(track));
    this.mesh.pruneFlows();
  }

  availability(track: string, position: number): Availability {
    const id = packagedPieceId(track, position);
    const piece = this.mesh.store.find(id) ?? new Piece(id);
    if (piece.complete) return 'stored';
    let [held, blockCount] = [piece.held, piece.blockCount];
    for (const { map, pace } of this.mesh.neighbourhood.neighbours) {
      const holding = pace.isReliable(this.ports.clock.nowMs()) ? map.holding(piece) : undefined;
      held |= holding?.held ?? 0n;
      blockCount ||= holding?.blockCount ?? 0;
    }
    return blockCount && held === firstBlocks(blockCount) ? 'offered' : 'absent';
  }

  probe(request: TrackPlace): boolean {
    const { track, position } = request;
    const place = placeOf(
      { ...request, position: position - 1, timeLeftMs: () => request.timeLeftMs() - request.durationMs },
      true,
    );
    this.context.followed.follow(place);
    this.mesh.receiver.lookAhead(place);
    return [position - 1, position].some((at) => this.availability(track, at) === 'stored');
  }

  rates(): Rates {
    const { originBitsPerSecond, originBusyMs, isOriginScarce, neighbours } = this.linkRates;
    return {
      originBitsPerSecond,
      originBusyMs,
      isOriginScarce: this.yieldsToCrowd && isOriginScarce,
      peerBitsPerSecond: neighbours.bitsPerSecond,
      uploadBitsPerSecond: this.mesh.limit.capacityBitsPerSecond,
    };
  }

  reportQuality(report: QualityReport): void {
    this.swarm.reporter.report(report);
  }

  overlayFigures(overlays: readonly number[], maxAgeMs: number): ReadonlyMap<number, OverlayFigures> | undefined {
    return this.swarm.survey.read(overlays, maxAgeMs);
  }

  setSenderRule(rule: SenderRule): void {
    this.mesh.receiver.senderRule = rule;
  }

  stats(): SharingStats {
    const { swarm } = this;
    const { originLink } = this.context;
    return {
      ...this.mesh.intake.counts,
      ...this.mesh.neighbourhood.counts,
      relayedBytes: this.ports.relayedBytes?.() ?? 0,
      originBytes: originLink.bytes,
      originBytesByReason: { ...originLink.bytesByReason },
      uploadedBytes: this.mesh.uploads.uploadedBytes,
      peers: this.mesh.neighbourhood.neighbours.size,
      sharing: swarm.sharing,
      signaling: swarm.signaling.state,
      uploadLimit: this.mesh.limit.cause,
    };
  }

  setSharing(on: boolean): void {
    if (on && this.canShare && !this.life.signal.aborted) this.swarm.start();
    else this.swarm.stop();
  }

  limitUploads(rules: UploadRules): void {
    this.mesh.limitUploads(rules);
  }

  destroy(): void {
    this.life.abort();
    for (const delivery of this.deliveries) delivery.fail(destroyedError());
    this.setSharing(false);
    for (const piece of this.mesh.store.all()) this.mesh.store.remove(piece);
  }
}

function destroyedError(): Error {
  return Object.assign(new Error('The player was destroyed.'), { name: 'AbortError' });
}
