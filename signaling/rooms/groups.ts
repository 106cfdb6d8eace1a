import { overlayFigures } from '../../src/adaptation/overlay-figures.ts';
import { groupOf, overlayGroup, type Profile } from '../../src/protocol/profile.ts';
import type { OverlayFigures, ReportMessage } from '../../src/protocol/signaling-messages.ts';
import { Pool } from './pool.ts';

/** Sums are kept in whole hundredths, so that taking a report out undoes putting it in exactly. */
const SCALE = 100;

interface Group {
  readonly pool: Pool;
  uploadHundredths: number;
  peerHundredths: number;
}

/** One room's viewers by what they watch, with running sums of their reports. No step depends on the room's size. */
export class Groups {
  private readonly reports = new Map<string, ReportMessage>();
  private readonly groups = new Map<string, Group>();

  constructor(private readonly random: () => number) {}

  /** A viewer counts once, by its latest report. */
  record(id: string, report: ReportMessage): void {
    this.remove(id);
    const name = groupOf(report.profile);
    const group = this.groups.get(name) ?? { pool: new Pool(this.random), uploadHundredths: 0, peerHundredths: 0 };
    this.groups.set(name, group);
    this.reports.set(id, report);
    group.pool.add(id);
    count(group, report, 1);
  }

  remove(id: string): void {
    const report = this.reports.get(id);
    if (!report) return;
    const name = groupOf(report.profile);
    const group = this.groups.get(name)!;
    this.reports.delete(id);
    group.pool.remove(id);
    count(group, report, -1);
    if (!group.pool.size) this.groups.delete(name);
  }

  profileOf(id: string): Profile | undefined {
    return this.reports.get(id)?.profile;
  }

  sizeOf(group: string): number {
    return this.groups.get(group)?.pool.size ?? 0;
  }

  draw(group: string, size: number, except: readonly string[]): string[] {
    return this.groups.get(group)?.pool.draw(size, except) ?? [];
  }

  figures(overlay: number): OverlayFigures {
    const { pool, uploadHundredths = 0, peerHundredths = 0 } = this.groups.get(overlayGroup(overlay)) ?? {};
    return figuresOf(pool?.size ?? 0, uploadHundredths, peerHundredths);
  }
}

export function hundredths(copies: number = 0): number {
  return Math.round(copies * SCALE);
}

export function figuresOf(viewers: number, uploadHundredths: number, peerHundredths: number): OverlayFigures {
  const totals = { viewers, uploadCopies: uploadHundredths / SCALE, peerCopies: peerHundredths / SCALE };
  const { resourceIndex, efficiency } = overlayFigures(totals);
  return { resourceIndex: hundredths(resourceIndex) / SCALE, efficiency: hundredths(efficiency) / SCALE };
}

function count(group: Group, { uploadCopies, peerCopies }: ReportMessage, sign: 1 | -1): void {
  group.uploadHundredths += sign * hundredths(uploadCopies);
  group.peerHundredths += sign * hundredths(peerCopies);
}
