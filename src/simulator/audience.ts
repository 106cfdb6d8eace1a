import type { SharingStats } from '../delivery/engine-api.ts';
import { type BytesByReason, sumByReason } from '../delivery/origin/origin-reasons.ts';
import { apportion, arrivalSeconds, bitsPerSecond, shuffled, staySeconds } from './draws.ts';
import { seededRandom } from './ports/seeded-random.ts';
import type { Setup, ViewerClass } from './scenario/schema.ts';
import { type Venue, Viewer, type Visit } from './viewer.ts';

const COUNTS = ['peerBytes', 'uploadedBytes', 'controlBytes', 'duplicateBytes', 'pushedBytes', 'droppedPeers'] as const;

/** Summed over all who have come so far. */
export type Counts = Record<(typeof COUNTS)[number], number> & { takenBytesByReason: BytesByReason };

function plus(counts: Counts, stats: SharingStats): Counts {
  for (const name of COUNTS) counts[name] += stats[name];
  counts.takenBytesByReason = sumByReason(counts.takenBytesByReason, stats.originBytesByReason);
  return counts;
}

/** Who comes and goes, and when. It draws from a series of its own, so that every variant gets the same people. */
export class Audience {
  readonly visits: Visit[] = [];
  /** Longest present first. */
  private readonly present = new Set<Viewer>();
  private readonly ofDeparted = {
    ...Object.fromEntries(COUNTS.map((name) => [name, 0])),
    takenBytesByReason: sumByReason(),
  } as Counts;
  private readonly random: () => number;

  constructor(
    private readonly venue: Venue,
    seed: number,
  ) {
    const { setup } = venue;
    const random = (this.random = seededRandom(~seed));
    const classes = shuffled(apportion(setup.classes, setup.viewers), random);
    for (const [index, seconds] of arrivalSeconds(setup, random).entries()) {
      const viewerClass = classes[index]!;
      this.after(viewerClass.joinsAtSeconds ?? seconds, () => this.admit(viewerClass, setup.stay.replaced));
    }
    for (const event of setup.events) this.schedule(event, event.atSeconds);
  }

  counts(): Counts {
    return [...this.present].reduce((counts, viewer) => plus(counts, viewer.stats()), { ...this.ofDeparted });
  }

  private admit(viewerClass: ViewerClass, isUnderWay: boolean): void {
    const { random, venue } = this;
    const { stay } = venue.setup;
    const ticket = {
      viewerClass,
      upBitsPerSecond: bitsPerSecond(viewerClass.upKbps, random),
      downBitsPerSecond: bitsPerSecond(viewerClass.downKbps, random),
      leavesAbruptly: random() < stay.abruptShare,
    };
    const lingerSeconds = random() < stay.lingerShare ? random() * stay.lingerSeconds : 0;
    const viewer: Viewer = new Viewer(venue, ticket, () =>
      this.after(lingerSeconds, () => this.dismiss(viewer, false)),
    );
    this.present.add(viewer);
    this.visits.push(viewer.visit);
    this.after(staySeconds(stay, isUnderWay, random), () => this.dismiss(viewer, stay.replaced));
  }

  private dismiss(viewer: Viewer, isReplaced: boolean): void {
    if (!this.present.delete(viewer)) return;
    plus(this.ofDeparted, viewer.stats());
    viewer.leave();
    if (isReplaced) this.admit(viewer.ticket.viewerClass, false);
  }

  private schedule(event: Setup['events'][number], seconds: number): void {
    this.after(seconds, () => {
      this.stage(event);
      this.schedule(event, event.everySeconds ?? Infinity);
    });
  }

  private stage(event: Setup['events'][number]): void {
    if (event.type === 'origin') return void (this.venue.swarm.origin.host.upBitsPerSecond = 1000 * event.kbps);
    const [oldest] = this.present;
    if (event.type === 'replace-oldest') return oldest && this.dismiss(oldest, true);
    const eligible = [...this.present].filter(({ visit }) => visit.className === (event.class ?? visit.className));
    for (const viewer of shuffled(eligible, this.random).slice(0, Math.round(event.share * eligible.length))) {
      const { host } = viewer.seat;
      if (event.type === 'leave') this.dismiss(viewer, false);
      else {
        if (event.upKbps) host.upBitsPerSecond = 1000 * event.upKbps;
        if (event.downKbps) host.downBitsPerSecond = 1000 * event.downKbps;
      }
    }
  }

  private after(seconds: number, run: () => void): void {
    if (seconds <= this.venue.setup.seconds) this.venue.swarm.clock.after(1000 * seconds, run);
  }
}
