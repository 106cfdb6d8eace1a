import type { SenderRule } from '../adaptation/sender-selection.ts';
import type { Mesh } from '../mesh/mesh.ts';
import { Piece } from '../mesh/piece.ts';
import type { MeshPorts } from '../mesh/ports.ts';
import type { UploadRules } from '../mesh/upload-limit.ts';
import { packagedPieceId, shortHash } from '../protocol/piece-id.ts';
import type { OverlayFigures } from '../protocol/signaling-messages.ts';
import { Advice } from './advice.ts';
import { CrowdedOrigin } from './crowded-origin.ts';
import type { DeliveryContext } from './delivery-context.ts';
import { Delivery } from './delivery.ts';
import type { Availability, Engine, EngineOptions, QualityReport, Rates, SharingStats } from './engine-api.ts';
import { OriginLink } from './origin-link.ts';
import type { Origin } from './origin.ts';
import { type Delivered, type PieceRequest, placeOf, type TrackPlace } from './piece-request.ts';
import { Kinship } from './sameness/kinship.ts';
import { Naming } from './sameness/naming.ts';
import { Sampler } from './sameness/sampler.ts';
import { Shortage } from './shortage.ts';
import { survey } from './supply.ts';
import { Swarm } from './swarm.ts';

/** Timers that run this late show a busy processor. */
const LAGGING_MS = 50;

export interface Ports extends MeshPorts {
  readonly origin: Origin;
  /** Of all links so far. Absent where none is ever relayed. */
  readonly relayedBytes?: () => number;
}

/** The engine, on whatever ports it is given. */
export class SwarmEngine implements Engine {
  private readonly context: DeliveryContext;
  private readonly deliveries = new Set<Delivery>();
  private destroyed = false;

  /** With `canShare` off, it keeps to HTTP whatever it is told. */
  constructor(
    private readonly ports: Ports,
    options: EngineOptions,
    private readonly canShare: boolean = true,
  ) {
    const reviewAll = (): void => {
      naming.review();
      for (const delivery of this.deliveries) delivery.review();
    };
    const packaged = options.sealing !== undefined;
    const advice = new Advice(options.onNotice);
    const swarm: Swarm = new Swarm(ports, options, advice, reviewAll);
    const originLink = new OriginLink(ports.clock, ports.origin, () => swarm.mesh.intake.receivedBytes);
    const crowd = new CrowdedOrigin(ports.clock, originLink, swarm.mesh, reviewAll);
    const sampler = new Sampler(ports.clock, originLink, advice);
    const naming: Naming = new Naming(ports, packaged, swarm, sampler, advice);
    this.context = {
      clock: ports.clock,
      payloads: ports.payloads,
      checker: ports.checker,
      random: ports.random,
      swarm,
      naming,
      sampler,
      kinship: new Kinship(swarm.mesh.neighbourhood.neighbours, swarm.locator, advice),
      advice,
      originLink,
      crowd,
      packaged,
      shortage: new Shortage(ports.random()),
      timerLagMs: 0,
    };
    swarm.mesh.backOff.isLoaded = () => this.context.timerLagMs > LAGGING_MS || originLink.isBusy;
    this.setSharing(options.sharing);
  }

  get mesh(): Mesh {
    return this.context.swarm.mesh;
  }

  async get(request: PieceRequest): Promise<Delivered> {
    const { signal } = request;
    signal?.throwIfAborted();
    if (this.destroyed) throw destroyedError();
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

  trackName(own: string): string {
    return this.context.swarm.trackNames.get(own) ?? own;
  }

  countUnshared(bytes: number): void {
    this.context.originLink.bytesByReason.unshareable += bytes;
  }

  unfollow(track: string): void {
    this.mesh.followed.unfollow(shortHash(track));
    this.mesh.flows.prune();
  }

  availability(track: string, position: number): Availability {
    const id = packagedPieceId(track, position);
    const piece = this.mesh.store.find(id) ?? new Piece(id);
    if (piece.complete) return 'stored';
    const { supply } = survey(piece, this.mesh.neighbourhood.neighbours, this.context.clock.nowMs());
    return supply === 'held' ? 'offered' : 'absent';
  }

  probeFlow(request: TrackPlace): boolean {
    const { followed, flows } = this.mesh;
    const place = placeOf(request, true);
    followed.follow(place);
    return flows.probe(place.track);
  }

  rates(): Rates {
    return {
      originBitsPerSecond: this.context.originLink.meter.bitsPerSecond,
      isOriginScarce: this.context.crowd.isScarce,
      originBusyMs: this.context.originLink.meter.totalBusyMs,
      peerBitsPerSecond: this.mesh.downlink.meter.bitsPerSecond,
      uploadBitsPerSecond: this.mesh.capacity.bitsPerSecond,
    };
  }

  reportQuality(report: QualityReport): void {
    this.context.swarm.reporter.report(report);
  }

  overlayFigures(overlays: readonly number[], maxAgeMs: number): ReadonlyMap<number, OverlayFigures> | undefined {
    return this.context.swarm.survey.read(overlays, maxAgeMs);
  }

  setSenderRule(rule: SenderRule): void {
    this.mesh.downloads.planner.senderRule = rule;
  }

  stats(): SharingStats {
    const { swarm, originLink } = this.context;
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
    if (on && this.canShare && !this.destroyed) this.context.swarm.start();
    else this.context.swarm.stop();
  }

  limitUploads(rules: UploadRules): void {
    this.mesh.limitUploads(rules);
  }

  destroy(): void {
    this.destroyed = true;
    for (const delivery of this.deliveries) delivery.fail(destroyedError());
    this.setSharing(false);
    for (const piece of this.mesh.store.all()) this.mesh.store.remove(piece);
  }
}

function destroyedError(): Error {
  return Object.assign(new Error('The player was destroyed.'), { name: 'AbortError' });
}
