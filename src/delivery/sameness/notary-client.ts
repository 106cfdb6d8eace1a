import type { Clock } from '../../ports/ports.ts';
import type { SignalingClient } from '../../mesh/membership/signaling-client.ts';
import { fromBase64Url } from '../../protocol/bytes.ts';
import { decodeSeal, type Seal } from '../../protocol/seal.ts';
import type { NotarizeMessage } from '../../protocol/signaling-messages.ts';
import type { Advice } from '../advice.ts';

/** After the notary turns a host down, its pieces go over plain HTTP for this long. */
const NOT_ALLOWED_MS = 60_000;
/** After this many failures in a row the cause is taken to last, and neighbours are spared the wait for a while. */
const LASTING_FAILURES = 3;
const REST_MS = 10_000;

export type Question = Omit<NotarizeMessage, 'type' | 'ref'>;

/** Gets seals from the notary, and says why when there are none. */
export class NotaryClient {
  private notAllowed = { origin: '', untilMs: 0 };
  private failures = 0;
  private restsUntilMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly signaling: SignalingClient,
    private readonly advice: Advice,
  ) {}

  get isWilling(): boolean {
    return this.clock.nowMs() >= this.restsUntilMs;
  }

  accepts(url: string): boolean {
    return this.clock.nowMs() >= this.notAllowed.untilMs || new URL(url).origin !== this.notAllowed.origin;
  }

  async ask(question: Question): Promise<Seal | undefined> {
    const answer = this.isWilling ? await this.signaling.notarize(question) : undefined;
    if (answer?.type === 'notarized') {
      this.failures = 0;
      const { seal, voucher } = answer;
      return { ...decodeSeal(fromBase64Url(seal)), voucher: voucher ? fromBase64Url(voucher) : undefined };
    }
    if (!answer) return undefined;
    const { code, message } = answer;
    const nowMs = this.clock.nowMs();
    if (code === 'origin-not-allowed') {
      this.notAllowed = { origin: new URL(question.url).origin, untilMs: nowMs + NOT_ALLOWED_MS };
    }
    const lasts = ++this.failures >= LASTING_FAILURES;
    if (lasts) this.restsUntilMs = nowMs + REST_MS;
    // A limit that is met once, as when the last neighbour has just left, is nothing to act on.
    if (lasts || code !== 'over-limit') {
      this.advice.tell({ code: code === 'origin-not-allowed' ? code : 'not-sealed', message });
    }
    return undefined;
  }
}
