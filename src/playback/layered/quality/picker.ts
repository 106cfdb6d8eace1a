import { BurstRate } from '../../../adaptation/burst-rate.ts';
import { LinkEstimate } from '../../../adaptation/link-estimate.ts';
import { bestThatFits } from '../../../adaptation/measurements.ts';
import { planSegments, type SegmentState, wouldStallAt } from '../../../adaptation/plan-segments.ts';
import { byRating, rankLayers } from '../../../adaptation/ranking.ts';
import { type Delivered, STEP_UP } from '../../../delivery/piece-request.ts';
import type { Layer } from '../../../format/layered-manifest.ts';
import { type Segment, segmentsBetween } from '../../../format/segments.ts';
import type { Adaptation } from '../../player/adaptation-options.ts';
import type { Device } from '../ports.ts';
import { type Preference, preferenceOf } from './preference.ts';
import { probeLayer } from './probe-layer.ts';
import { type Feeds, segmentStates } from './segment-states.ts';
import type { SlotContext } from '../buffer/slot.ts';
import { Target } from './target.ts';

/** A layer that only just arrives in time would soon be late. A live segment has little time to begin with. */
const RISE_MARGIN = { onDemand: 3, live: 1.6 };
const NOTICE_SHARE = 0.5;
/** With no origin to fall back on, a picture that starts on less would soon stop again. */
const SCARCE_START_SEGMENTS = 3;
/** Played segments show how long the layer on screen has stood. */
const HISTORY_SECONDS = 4;
/** Reading the player's size makes the browser lay out the page. */
const PREFERENCE_MS = 1000;

export interface PickerOptions extends Feeds {
  readonly adaptation: () => Adaptation;
  readonly device: Device;
}

/** Decides which layers of which segments to ask for: measures, lets the policy set a target, and plans toward it. */
export class Picker {
  /** How many segments in a row should have a higher layer before it is shown, where neighbours may miss some. */
  steadyPieces = 1;
  private readonly link = new LinkEstimate();
  private readonly bursts = new BurstRate();
  private readonly target: Target;
  /** An order in which each layer comes after all that it needs. */
  private readonly tracks: readonly Layer[];
  private readonly stateOf: (segment: Segment) => SegmentState<Layer>;
  private read: { readonly preference: Preference; readonly atMs: number } | undefined;
  private followed: Layer | undefined;
  private isFedByPeers = false;
  private isOriginScarce = false;

  constructor(
    private readonly options: PickerOptions,
    private readonly context: SlotContext,
  ) {
    const { layers } = options.manifest;
    this.target = new Target(context.clock);
    this.tracks = rankLayers(layers, byRating(layers));
    this.stateOf = segmentStates(options, context.playhead);
  }

  get isStrict(): boolean {
    const { manual, policy } = this.preference();
    return Boolean(manual ?? policy.isStrict);
  }

  /** The options have changed. */
  adapt(): void {
    this.read = undefined;
    this.target.startAfresh();
  }

  onDelivered({ peerBytes, originBytes }: Delivered, priority: number): void {
    const { engine, clock } = this.context;
    if (priority > 0) this.isFedByPeers = peerBytes > originBytes;
    const most = STEP_UP * (this.followed?.bitsPerSecond ?? 0);
    if (peerBytes > 0) this.link.vouch(Math.min(most, engine.rates().peerBitsPerSecond ?? 0), clock.nowMs());
  }

  /** `near` are the segments from the playhead's on. Says whether they may be appended yet. */
  update(near: readonly Segment[]): boolean {
    const { manifest, video, audio } = this.options;
    const { playhead, live } = this.context;
    const [first, second] = near;
    const bitsPerSecond = this.measure();
    if (!first) return true;
    this.steadyPieces = this.isSwarmPaced ? Math.floor(near.length / 2) : 1;
    if (!video.slotOf(first)) this.target.startAfresh();
    const preference = this.preference();
    this.chooseTarget(preference, near, bitsPerSecond);

    // A viewer who is waiting for a picture gets the whole link for it.
    const isSkipping = playhead.isSkipping?.() ?? false;
    const isAwaited =
      !isSkipping && !this.isOriginScarce && [video, audio].some((feed) => feed && !feed.slotOf(first)?.best());
    const played = segmentsBetween(
      (live?.manifest ?? manifest).segments,
      playhead.seconds() - HISTORY_SECONDS,
      first.startSeconds,
      false,
    );
    const past = isAwaited
      ? []
      : played.filter((segment) => segment.position < first.position && video.slotOf(segment));
    const segments = [...past, ...(isAwaited ? [first] : near)];
    const states = segments.map((segment) => this.stateOf(segment));
    const rate =
      bitsPerSecond === undefined
        ? Infinity
        : Math.max(bitsPerSecond, this.isOriginScarce ? this.bursts.bitsPerSecond : 0, 1);
    const plan = planSegments(states, {
      layers: preference.layers,
      aim: (previous, heldSeconds) => this.target.stepFrom(previous, heldSeconds, preference),
      bitsPerSecond: rate,
      isStrained: this.link.isStrained && !this.isOriginScarce,
      isSupplyShort: this.isOriginScarce,
      riseMargin: preference.policy.isEager || this.isStrict ? 1 : RISE_MARGIN[live ? 'live' : 'onDemand'],
      riseLeadSeconds: this.isStrict ? 0 : this.noticeSeconds(near),
      isStrict: this.isStrict,
    });
    for (const [index, segment] of segments.entries()) {
      const layer = plan[index];
      if (!layer || index < past.length) continue;
      // Audio asks first, so that it does not queue behind layers that playback can do without.
      audio?.want(segment, [manifest.audio!]);
      if (!video.slotOf(segment)?.isFinal)
        video.want(
          segment,
          this.tracks.filter(({ name }) => layer.needs.includes(name)),
        );
    }
    const isPlaying = isSkipping || [video, audio].every((feed) => !feed || feed.slotOf(first)?.shown);
    const [base] = manifest.layers;
    if (!isPlaying && this.isOriginScarce)
      return near.slice(0, SCARCE_START_SEGMENTS).every((segment) => this.stateOf(segment).missingBits(base!) === 0);
    return isPlaying || !second || !wouldStallAt(this.stateOf(second), base!, manifest.audio?.bitsPerSecond ?? 0, rate);
  }

  private preference(): Preference {
    const { manifest, adaptation, device } = this.options;
    const atMs = this.context.clock.nowMs();
    if (!this.read || atMs - this.read.atMs >= PREFERENCE_MS) {
      this.read = { preference: preferenceOf(manifest, adaptation(), device), atMs };
    }
    return this.read.preference;
  }

  /** The rate at which pieces can be had. Where the origin does not fill in for neighbours, theirs is the limit. */
  private measure(): number | undefined {
    const { engine, clock, isSeedOnly } = this.context;
    const { originBusyMs, peerBitsPerSecond, isOriginScarce } = engine.rates();
    const { originBytes, peerBytes } = engine.stats();
    this.link.measure({ atMs: clock.nowMs(), originBytes, peerBytes, originBusyMs });
    this.bursts.measure(clock.nowMs(), originBytes + peerBytes);
    this.isOriginScarce = isOriginScarce && peerBitsPerSecond !== undefined;
    const { bitsPerSecond } = this.link;
    if (bitsPerSecond === undefined || peerBitsPerSecond === undefined) return bitsPerSecond;
    if (this.isSwarmPaced) return Math.max(bitsPerSecond, this.bursts.bitsPerSecond);
    if (isOriginScarce) return Math.max(bitsPerSecond, peerBitsPerSecond);
    return isSeedOnly() && this.isFedByPeers ? Math.min(bitsPerSecond, peerBitsPerSecond) : bitsPerSecond;
  }

  /** Live pieces come as fast as they spread, which says little of how much more the neighbours could bring. */
  private get isSwarmPaced(): boolean {
    const dependsOnPeers = this.isFedByPeers || this.isOriginScarce;
    return Boolean(this.context.live && dependsOnPeers && this.preference().policy.readsBuffer);
  }

  /** How long neighbours who set the pace need for a layer that is new here: a share of the buffer, beyond its first segments. */
  private noticeSeconds(near: readonly Segment[]): number {
    return this.isSwarmPaced ? NOTICE_SHARE * (near.length - 2) * this.options.manifest.segmentSeconds : 0;
  }

  private chooseTarget(preference: Preference, near: readonly Segment[], measured: number | undefined): void {
    const { manifest, video, device } = this.options;
    const bitsPerSecond = this.target.isSettling
      ? (device.linkBitsPerSecond ?? measured)
      : (measured ?? device.linkBitsPerSecond);
    const { engine, playhead, live } = this.context;
    const [seconds, rate] = [playhead.seconds(), playhead.rate() || 1];
    const throughputBitsPerSecond =
      bitsPerSecond && Math.max(0, bitsPerSecond / rate - (manifest.audio?.bitsPerSecond ?? 0));
    const next = near.find((segment) => !video.slotOf(segment)?.shown);
    const bufferedSeconds = next?.startSeconds ?? near.at(-1)!.endSeconds;
    const fullSeconds = Math.min(
      live?.edgeSeconds() ?? Infinity,
      near.at(-1)!.endSeconds + (live ? manifest.segmentSeconds : 0),
    );
    const noticeMs = 500 * this.noticeSeconds(near);
    const layer = this.target.update(preference, {
      throughputBitsPerSecond,
      isSwarmPaced: this.isSwarmPaced,
      bufferedSeconds,
      bufferShare: (bufferedSeconds - seconds) / (fullSeconds - seconds),
      hasHole({ needs }, aheadSeconds) {
        const segment = near.find(({ endSeconds }) => seconds + aheadSeconds * rate < endSeconds);
        return Boolean(segment && video.slotOf(segment)?.lacks(needs, noticeMs));
      },
      probe: (higher) => probeLayer(higher, this.followed!, near.at(-1)!, this.context),
    });
    if (live) for (const name of this.followed?.needs ?? []) if (!layer.needs.includes(name)) engine.unfollow(name);
    this.followed = layer;
    if (throughputBitsPerSecond === undefined) return;
    const best = preference.manual ?? bestThatFits(preference.layers, { current: layer, throughputBitsPerSecond });
    const levelOf = (of: Layer): number =>
      manifest.layers.filter((other) => other.bitsPerSecond < of.bitsPerSecond).length;
    engine.reportQuality({ qualityClass: levelOf(best), level: levelOf(layer), levels: manifest.layers.length });
  }
}
