interface Bytes {
  receivedBytes: number;
  sentBytes: number;
}

/** Media of use that has crossed one link. */
export class Traffic {
  readonly total: Bytes = { receivedBytes: 0, sentBytes: 0 };
  usedAtMs = -Infinity;
  private before: Bytes = { ...this.total };

  count(kind: keyof Bytes, bytes: number, nowMs: number): void {
    this.total[kind] += bytes;
    this.usedAtMs = nowMs;
  }

  /** Since the last call. */
  endRound(): Bytes {
    const { before, total } = this;
    this.before = { ...total };
    return { receivedBytes: total.receivedBytes - before.receivedBytes, sentBytes: total.sentBytes - before.sentBytes };
  }
}
