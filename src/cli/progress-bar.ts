const BAR_CELLS = 30;
const CLEAR_LINE = '\r\x1b[K';

export function clockTime(seconds: number): string {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}

/** A bar that is redrawn on a terminal, and a line at every tenth elsewhere. */
export class ProgressBar {
  private readonly startedAtMs = performance.now();
  private shownPercent = 0;

  constructor(private readonly output: Pick<NodeJS.WriteStream, 'isTTY' | 'write'>) {
    if (output.isTTY) this.draw(0, '');
  }

  /** `done` goes from 0 to 1. */
  show(done: number): void {
    const step = this.output.isTTY ? 1 : 10;
    const percent = step * Math.floor((done * 100) / step);
    if (percent <= this.shownPercent) return;
    this.shownPercent = percent;
    const secondsLeft = (((performance.now() - this.startedAtMs) / 1000) * (1 - done)) / done;
    this.draw(percent, `, ${clockTime(secondsLeft)} left`);
  }

  clear(): void {
    if (this.output.isTTY) this.output.write(CLEAR_LINE);
  }

  private draw(percent: number, remark: string): void {
    const bar = '#'.repeat(Math.round((percent * BAR_CELLS) / 100)).padEnd(BAR_CELLS, '-');
    const line = `[${bar}] ${percent}%${remark}`;
    this.output.write(this.output.isTTY ? CLEAR_LINE + line : `${line}\n`);
  }
}
