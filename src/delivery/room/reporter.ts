import type { Mesh } from '../../mesh/mesh.ts';
import type { Clock } from '../../ports/ports.ts';
import type { SignalingClient } from '../../mesh/membership/signaling-client.ts';
import { groupOf, TOP_QUALITY } from '../../protocol/profile.ts';
import type { ReportMessage } from '../../protocol/signaling-messages.ts';
import type { QualityReport } from '../engine-api.ts';

/** The least time between reports to the server: after a change of group, and after any other change. */
const MOVE_GAP_MS = 2000;
const DRIFT_GAP_MS = 20_000;

function tenths(value: number): number {
  return Math.round(value * 10) / 10;
}

/** Makes this viewer's profile from what its player says, and tells the server and neighbours when it changes. */
export class Reporter {
  private latest: QualityReport | undefined;
  private countedUntilMs = 0;
  private watchedMs = 0;
  /** Quality, summed over `watchedMs`. */
  private qualityMs = 0;
  private sent: { readonly report: ReportMessage; readonly atMs: number } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly mesh: Mesh,
    private readonly signaling: SignalingClient,
  ) {}

  report(report: QualityReport): void {
    this.countTime();
    this.latest = report;
    this.update();
  }

  /** The server knows nothing of a new socket. */
  welcomed(): void {
    this.sent = undefined;
    this.update();
  }

  /** To be called every second or so. */
  update(): void {
    const { latest, sent, mesh } = this;
    if (!latest) return;
    this.countTime();
    const { overlay } = latest;
    const profile = {
      qualityClass: Math.round(onScale(latest.qualityClass, latest)),
      quality: tenths(this.watchedMs ? this.qualityMs / this.watchedMs : onScale(latest.level, latest)),
      overlay: overlay?.id,
    };
    const report: ReportMessage = {
      type: 'report',
      profile,
      uploadCopies: overlay && tenths(mesh.limit.capacityBitsPerSecond / Math.max(1, overlay.bitsPerSecond)),
      peerCopies: overlay && tenths(overlay.peerCopies),
    };
    const nowMs = this.clock.nowMs();
    const gapMs = sent && groupOf(sent.report.profile) === groupOf(profile) ? DRIFT_GAP_MS : MOVE_GAP_MS;
    const isDue = !sent || (nowMs - sent.atMs >= gapMs && JSON.stringify(report) !== JSON.stringify(sent.report));
    if (isDue) {
      this.sent = { report, atMs: nowMs };
      this.signaling.send(report);
    }
    const told = mesh.clustering.position;
    const { adjacent = [], newcomer = false } = overlay ?? {};
    const hasDrifted = isDue && JSON.stringify(profile) !== JSON.stringify(told?.profile);
    if (!told || hasDrifted || told.profile.overlay !== profile.overlay || told.newcomer !== newcomer) {
      mesh.clustering.move({ profile, adjacent, newcomer });
    }
  }

  private countTime(): void {
    const nowMs = this.clock.nowMs();
    if (this.latest) {
      this.watchedMs += nowMs - this.countedUntilMs;
      this.qualityMs += (nowMs - this.countedUntilMs) * onScale(this.latest.level, this.latest);
    }
    this.countedUntilMs = nowMs;
  }
}

function onScale(rank: number, { levels }: QualityReport): number {
  return levels > 1 ? (TOP_QUALITY * rank) / (levels - 1) : TOP_QUALITY;
}
