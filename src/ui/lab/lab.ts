import type { PlayerOptions, PlayerStats } from '../../playback/player/player-api.ts';
import type { Settings } from '../page/address.ts';
import { formatBitRate } from '../page/units.ts';
import { LabViewer, type ViewerHost } from './lab-viewer.ts';
import { PrivateRoom } from './private-room.ts';
import { type Edge, type Moment, type Split, Traffic } from './traffic.ts';

export const MAX_VIEWERS = 8;
const NAMES = 'ABCDEFGHJKLMNPQRSTUVWXYZ';
const READ_EVERY_MS = 1000;
const MAX_LOG_ENTRIES = 50;

export type Direction = 'download' | 'upload';
export type LabOptions = PlayerOptions & Settings;

export interface LogEntry {
  readonly id: number;
  /** Since the lab opened, like every time here. */
  readonly atMs: number;
  readonly text: string;
}

export interface ViewerState {
  readonly viewer: LabViewer;
  readonly stats: PlayerStats;
  /** What it takes, and what the others take from it, in bits a second. */
  readonly rates: Split;
  readonly uploadBitsPerSecond: number;
  readonly limits: Record<Direction, number>;
  readonly lies: boolean;
  readonly falseBlocks: number;
  readonly droppedBy: readonly string[];
  readonly error: string | undefined;
  readonly notice: string | undefined;
}

export interface LabState {
  readonly viewers: readonly ViewerState[];
  readonly options: LabOptions;
  readonly isCut: boolean;
  readonly edges: readonly Edge[];
  readonly rates: Split;
  readonly history: readonly Moment[];
  readonly totalBytes: Split;
  /** Oldest first. */
  readonly log: readonly LogEntry[];
}

/** The viewers, all that can be done to them, and what comes of it. It lives as long as the page. */
export class Lab {
  state: LabState;
  private viewers: readonly LabViewer[] = [];
  private log: readonly LogEntry[] = [];
  private namesUsed = 0;
  private readonly openedAtMs = performance.now();
  private readonly traffic = new Traffic();
  private readonly listeners = new Set<() => void>();
  private readonly host: ViewerHost = {
    room: new PrivateRoom(),
    options: () => this.options,
    onEnded: (viewer) => this.rejoin([viewer], `${viewer.name} reached the end, and starts again as a newcomer.`),
  };

  constructor(
    private options: LabOptions,
    viewers: number,
  ) {
    for (let count = 0; count < viewers; count++) this.seat();
    this.state = this.describe();
    this.tell('The lab is open. Try a limit, a liar, or cutting signaling.');
    setInterval(() => this.measure(), READ_EVERY_MS);
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  add(): void {
    if (this.viewers.length < MAX_VIEWERS) this.tell(`${this.seat()} joined.`);
    else this.tell(`The lab holds ${MAX_VIEWERS} viewers. Remove one first.`);
  }

  remove(viewer: LabViewer): void {
    viewer.leave();
    this.viewers = this.viewers.filter((other) => other !== viewer);
    this.tell(`${viewer.name} left.`);
  }

  retry(viewer: LabViewer): void {
    this.rejoin([viewer], `${viewer.name} tries again.`);
  }

  limit({ name, faults }: LabViewer, direction: Direction, bitsPerSecond: number): void {
    faults[direction].bitsPerSecond = bitsPerSecond;
    const limit = bitsPerSecond === Infinity ? 'has no limit' : `is limited to ${formatBitRate(bitsPerSecond)}`;
    this.tell(`${name}’s ${direction} ${limit}.`);
  }

  setLying(viewer: LabViewer, lies: boolean): void {
    if (lies) {
      viewer.faults.startLying();
      return this.tell(`${viewer.name} lies: it fetches each piece first, and damages every block that it sends.`);
    }
    viewer.faults.lies = false;
    this.rejoin([viewer], `${viewer.name} is honest again. A liar is dropped for good, so it returns as a newcomer.`);
  }

  setCut(isCut: boolean): void {
    this.host.room.setCut(isCut);
    this.tell(
      isCut
        ? 'Signaling is cut. Open links carry on, but a newcomer finds nobody.'
        : 'Signaling is back. Each viewer reconnects at its next try.',
    );
  }

  setPolicy(policy: Settings['policy']): void {
    this.options = { ...this.options, policy };
    for (const viewer of this.viewers) viewer.adapt({ policy });
    this.tell(`The policy is now ${policy}.`);
  }

  setCoding(coding: Settings['coding']): void {
    this.options = { ...this.options, coding };
    this.rejoin(this.viewers, `Coding is ${coding}, so every viewer starts again.`);
  }

  setStream(src: string): void {
    this.options = { ...this.options, src };
    this.rejoin(this.viewers, 'The stream has changed, so every viewer starts again.');
  }

  private seat(): string {
    const name = NAMES[this.namesUsed++ % NAMES.length]!;
    if (this.viewers.some((viewer) => viewer.name === name)) return this.seat();
    this.viewers = [...this.viewers, new LabViewer(name, this.host)];
    return name;
  }

  private rejoin(viewers: readonly LabViewer[], text: string): void {
    for (const viewer of viewers) viewer.rejoin();
    this.tell(text);
  }

  private measure(): void {
    const before = this.state.viewers;
    const readings = this.viewers.map((viewer) => viewer.read());
    this.traffic.record(readings, this.nowMs());
    this.publish();
    for (const { viewer, droppedBy } of this.state.viewers) {
      const known = before.find((each) => each.viewer === viewer)?.droppedBy;
      const names = droppedBy.filter((name) => !known?.includes(name));
      if (names.length === 0) continue;
      this.tell(
        `${new Intl.ListFormat('en-GB').format(names)} dropped ${viewer.name}: a block did not match its seal.`,
      );
    }
  }

  private tell(text: string): void {
    const id = (this.log.at(-1)?.id ?? 0) + 1;
    this.log = [...this.log, { id, atMs: this.nowMs(), text }].slice(-MAX_LOG_ENTRIES);
    this.publish();
  }

  private publish(): void {
    this.state = this.describe();
    for (const listener of this.listeners) listener();
  }

  private describe(): LabState {
    const { options, log, traffic } = this;
    const { history, totalBytes } = traffic;
    const edges = traffic.edges();
    const viewers = this.viewers.map((viewer) => {
      const { name, error, notice } = viewer;
      const { lies, falseBlocks, download, upload } = viewer.faults;
      return {
        viewer,
        stats: viewer.stats(),
        rates: traffic.rates({ to: name }),
        uploadBitsPerSecond: traffic.rates({ from: name }).peer,
        limits: { download: download.bitsPerSecond, upload: upload.bitsPerSecond },
        lies,
        falseBlocks,
        droppedBy: edges.filter(({ kind, from }) => kind === 'dropped' && from === name).map(({ to }) => to),
        error,
        notice,
      };
    });
    return { viewers, options, isCut: this.host.room.isCut, edges, rates: traffic.rates(), history, totalBytes, log };
  }

  private nowMs(): number {
    return performance.now() - this.openedAtMs;
  }
}
