import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type Sealing, SEALING_SCHEME } from '../../protocol/sealed-file.ts';
import { CLOCK_FILE, MASTER_FILE, MPD_FILE, playlistFile } from './presentation.ts';

const WORK_FOLDER = '.layercast-work';
const PIECE_FILE = /^(init\.mp4|\d+\.m4s)$/;
const TRACK_NAME = /(?<=Representation id="|^)(s\dt\d|h264-\d+|audio)(?="|\.m3u8$)/gm;

/**
 * OUTDIR, held by one run at a time. New files are made in a hidden folder inside it and renamed into place. Only what
 * an earlier run wrote is ever replaced or removed.
 */
export class OutputFolder {
  readonly path: string;
  /** Where new files are made, laid out as they will be. */
  readonly draft: string;
  private readonly work: string;
  private readonly replaced: string;
  private readonly created: boolean;

  constructor(private readonly name: string) {
    this.path = resolve(name);
    this.work = join(this.path, WORK_FOLDER);
    this.draft = join(this.work, 'draft');
    this.replaced = join(this.work, 'replaced');
    this.created = !existsSync(this.path);
    this.lock();
  }

  get holdsOnDemand(): boolean {
    return this.manifests().includes('type="static"');
  }

  holds({ stream }: Sealing): boolean {
    return this.manifests().includes(stream);
  }

  /** Moves one drafted file into place. A reader gets all of the old file or all of the new. */
  commitFile(file: string): void {
    renameSync(join(this.draft, file), join(this.path, file));
  }

  removePiecesBefore(trackName: string, position: number): void {
    for (const file of this.list(trackName) ?? []) {
      if (PIECE_FILE.test(file) && parseInt(file) < position) rmSync(join(this.path, trackName, file), { force: true });
    }
  }

  /** Throws if a stream with these tracks would overwrite somebody else's files. */
  checkRoomFor(trackNames: readonly string[], live: boolean): void {
    const ours = this.ownEntries();
    const taken = entriesFor(trackNames, live).find((entry) => {
      if (ours.includes(entry) || !existsSync(join(this.path, entry))) return false;
      return !trackNames.includes(entry) || (this.list(entry) ?? ['init.mp4']).some((file) => PIECE_FILE.test(file));
    });
    if (!taken) return;
    throw new Error(
      `${join(this.name, taken)} is in the way, and is not from layercast. Move it, or use another folder.`,
    );
  }

  /**
   * Puts the draft in the place of the earlier stream. The steps are renames, each noted first so that they can be undone
   * if one fails or the process is killed among them. No signal handler runs meanwhile.
   */
  commitDraft(): void {
    const drafted = readdirSync(this.draft).toSorted((a, b) => rank(a) - rank(b));
    const old = [...new Set([...this.ownEntries(), ...drafted])]
      .filter((entry) => existsSync(join(this.path, entry)))
      .toSorted((a, b) => rank(b) - rank(a));
    const others = old.flatMap((entry) =>
      (this.list(entry) ?? []).filter((file) => !PIECE_FILE.test(file)).map((file) => join(entry, file)),
    );
    const [draft, replaced] = [join(WORK_FOLDER, 'draft'), join(WORK_FOLDER, 'replaced')];
    const moves = [
      ...old.map((entry) => [entry, join(replaced, entry)] as const),
      ...drafted.map((entry) => [join(draft, entry), entry] as const),
      ...others.map((file) => [join(replaced, file), file] as const),
    ];
    for (const [from, to] of moves) {
      appendFileSync(this.journal, `${JSON.stringify([from, to])}\n`);
      this.move(from, to);
    }
    rmSync(this.journal);
    rmSync(this.replaced, { recursive: true, force: true });
  }

  /** Drops the draft and lets go of the folder. */
  close(): void {
    this.undoCommit();
    rmSync(this.work, { recursive: true, force: true });
    if (this.created && !readdirSync(this.path).length) rmdirSync(this.path);
  }

  private get journal(): string {
    return join(this.work, 'moves.jsonl');
  }

  private lock(): void {
    const owner = Number(readText(join(this.work, 'pid')));
    if (owner && owner !== process.pid && isRunning(owner)) {
      throw new Error(
        `Process ${owner} is writing to ${this.name}. Stop it, or if it is not layercast, remove ${this.work}.`,
      );
    }
    try {
      this.undoCommit();
      rmSync(this.work, { recursive: true, force: true });
      mkdirSync(this.draft, { recursive: true });
      writeFileSync(join(this.work, 'pid'), String(process.pid));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new Error(`Cannot write to ${this.name} (${code}). Name a folder that you may write to.`, { cause: error });
    }
  }

  private undoCommit(): void {
    const lines = readText(this.journal).match(/.*\n/g) ?? [];
    while (lines.length) {
      const [from, to]: [string, string] = JSON.parse(lines.pop()!);
      // The last move that was noted may not have been made.
      if (existsSync(join(this.path, to)) && !existsSync(join(this.path, from))) this.move(to, from);
      truncateSync(this.journal, Buffer.byteLength(lines.join('')));
    }
    rmSync(this.journal, { force: true });
  }

  private move(from: string, to: string): void {
    if ([from, to].some((entry) => entry.split(/[\\/]/).includes('..'))) return;
    mkdirSync(dirname(join(this.path, to)), { recursive: true });
    renameSync(join(this.path, from), join(this.path, to));
  }

  /** Undefined if the entry is no folder. */
  private list(entry: string): string[] | undefined {
    try {
      return readdirSync(join(this.path, entry));
    } catch {
      return undefined;
    }
  }

  /** The text of the manifests that layercast wrote. */
  private manifests(): string {
    const texts = [MPD_FILE, MASTER_FILE].map((file) => readText(join(this.path, file)));
    return texts.every((text) => !text || text.includes(SEALING_SCHEME)) ? texts.join('\n') : '';
  }

  private ownEntries(): string[] {
    const text = this.manifests();
    const trackNames = text.match(TRACK_NAME);
    return trackNames ? entriesFor(trackNames, text.includes('type="dynamic"')) : [];
  }
}

function entriesFor(trackNames: readonly string[], live: boolean): string[] {
  const playlists = trackNames.filter((name) => !/^s\dt\d$/.test(name)).map(playlistFile);
  return [MPD_FILE, MASTER_FILE, ...(live ? [CLOCK_FILE] : []), ...playlists, ...trackNames];
}

/** Manifests go first and come last, so that they never name what is not there. */
function rank(entry: string): number {
  return entry === MPD_FILE || entry === MASTER_FILE ? 2 : Number(entry.includes('.'));
}

function readText(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
