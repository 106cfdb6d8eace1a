/** hls.js's defaults. */
const [FAST_HALF_LIFE, SLOW_HALF_LIFE] = [3, 9];
const FIRST_ANSWER_MS = 100;
const LEAST_ANSWER_MS = 5;

class FadingMean {
  private sum = 0;
  private weight = 0;

  constructor(private readonly halfLife: number) {}

  get value(): number | undefined {
    return this.weight ? this.sum / this.weight : undefined;
  }

  add(value: number, weight: number): void {
    const kept = 0.5 ** (weight / this.halfLife);
    this.sum = kept * this.sum + (1 - kept) * value;
    this.weight = kept * this.weight + (1 - kept);
  }
}

/** What hls.js believes of its link. A transfer counts by how long it took, so a slow one outweighs many fast ones. */
export class StockEstimate {
  private readonly rates = [new FadingMean(FAST_HALF_LIFE), new FadingMean(SLOW_HALF_LIFE)];
  private readonly answers = new FadingMean(SLOW_HALF_LIFE);

  constructor(private readonly firstBitsPerSecond: number) {}

  get bitsPerSecond(): number {
    return Math.min(...this.rates.map(({ value }) => value ?? this.firstBitsPerSecond));
  }

  /** From a request to its first byte. */
  get answerMs(): number {
    return this.answers.value ?? FIRST_ANSWER_MS;
  }

  answered(ms: number): void {
    this.answers.add(Math.max(ms, LEAST_ANSWER_MS), Math.SQRT2 * Math.exp(-((ms / 1000) ** 2) / 2));
  }

  /** `ms` is from the request on. Of `answerMs`, only the usual part is left out. */
  received(bytes: number, ms: number, answerMs: number): void {
    const seconds = Math.max(1, ms - Math.min(answerMs, this.answerMs)) / 1000;
    for (const rate of this.rates) rate.add((8 * bytes) / seconds, seconds);
  }
}
