import { clockTime } from '../../src/cli/progress-bar.ts';
import { sum } from '../../src/simulator/figures/statistics.ts';
import { tableText } from '../../src/simulator/report/tables.ts';
import { describeCeiling, formatOffload } from '../../src/ui/lab/offload-text.ts';
import { formatBytes } from '../../src/ui/page/units.ts';
import type { Row } from './tab.ts';

const PLAIN_EVERY_SECONDS = 5;

const COLUMNS: Record<string, (row: Row) => string | number> = {
  Viewer: ({ number, state }) => `${number} ${state}`.padEnd('10 starting'.length),
  Picture: ({ stats }) => (stats?.layer?.height ? `${stats.layer.height}p` : '-'),
  Links: ({ stats }) => stats?.peers ?? 0,
  'From peers': ({ stats }) => formatBytes(stats?.peerBytes ?? 0),
  'From origin': ({ originBytes }) => formatBytes(originBytes),
  Uploaded: ({ stats }) => formatBytes(stats?.uploadedBytes ?? 0),
  Stalls: ({ stalls }) => stalls,
};

function table(rows: readonly Row[]): string {
  const cells = rows.map((row) => Object.values(COLUMNS).map((cell) => String(cell(row))));
  return tableText([Object.keys(COLUMNS), ...cells]);
}

function takenBytes(rows: readonly Row[]): number {
  return sum(rows.map(({ stats, originBytes }) => originBytes + (stats?.peerBytes ?? 0)));
}

function offload(rows: readonly Row[], originBytes: number): string {
  return formatOffload({ peer: takenBytes(rows) - originBytes, origin: originBytes });
}

/** Redrawn in place on a terminal. Elsewhere it is a line for each viewer, every few seconds. */
export class LiveTable {
  private drawnLines = 0;
  private dueSeconds = 0;

  constructor(private readonly output: Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'rows' | 'write'>) {}

  show(seconds: number, rows: readonly Row[]): void {
    const time = clockTime(seconds);
    if (this.output.isTTY) {
      const originBytes = sum(rows.map((row) => row.originBytes));
      return this.redraw(`${table(rows)}\n\n${time}  Offload so far: ${offload(rows, originBytes)}`);
    }
    if (seconds < this.dueSeconds) return;
    this.dueSeconds = seconds + PLAIN_EVERY_SECONDS;
    for (const row of rows) {
      const cells = Object.entries(COLUMNS).map(([name, cell]) => `${name.toLowerCase()} ${String(cell(row)).trim()}`);
      this.output.write(`${time} ${cells.join(', ')}\n`);
    }
  }

  /** Makes room for the summary. */
  clear(): void {
    if (this.output.isTTY) this.redraw('');
    else this.output.write('\n');
  }

  private redraw(text: string): void {
    const { columns, rows } = this.output;
    // A line that wrapped or scrolled away could not be taken back.
    const lines = text ? text.split('\n').slice(rows > 1 ? 1 - rows : 0) : [];
    const back = this.drawnLines > 0 ? `\x1b[${this.drawnLines}A` : '';
    this.output.write(`\r${back}\x1b[J${lines.map((line) => `${line.slice(0, columns || undefined)}\n`).join('')}`);
    this.drawnLines = lines.length;
  }
}

/** `originBytes` is all that the origin sent, to the notary too. */
export function summary(seconds: number, rows: readonly Row[], originBytes: number): string {
  if (rows.length === 0) return 'Stopped before any viewer had joined.';
  const stalls = sum(rows.map((row) => row.stalls));
  return [
    table(rows),
    '',
    `In ${clockTime(seconds)} the viewers took ${formatBytes(takenBytes(rows))}, and the origin sent ${formatBytes(originBytes)} by its own count.`,
    `Offload: ${offload(rows, originBytes)}. Stalls: ${stalls}.`,
    describeCeiling(rows.length),
  ].join('\n');
}
