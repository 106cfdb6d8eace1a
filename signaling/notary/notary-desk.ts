import pLimit, { type LimitFunction } from 'p-limit';
import { equalBytes, toBase64Url } from '../../src/protocol/bytes.ts';
import { canonicalSource, type UrlRules } from '../../src/protocol/canonical-url.ts';
import { variantOf } from '../../src/protocol/piece-id.ts';
import { MAX_PIECE_BYTES } from '../../src/protocol/seal.ts';
import type { NotarizeMessage, ServerMessage } from '../../src/protocol/signaling-messages.ts';
import type { OriginAccess } from '../origin-access.ts';
import { type BoundedMatch, SLOW_MATCH_MESSAGE } from '../path-matcher.ts';
import { sha256 } from '../sealer.ts';
import { parseHttpUrl } from '../settings.ts';
import { type Rate, TokenBucket } from '../token-bucket.ts';
import { NotaryFailure } from './failure.ts';
import { tooLarge } from './hash-response.ts';
import type { Notary } from './notary.ts';
import { allowedRoute } from './origin-client.ts';
import type { Fetched, PieceAddress } from './piece-fetcher.ts';
import type { Ask } from './sources.ts';

const FETCH_RATE: Rate = { burst: 200, perSecond: 10 };
/** What a fetch costs on top if it fails, or brings the same bytes again. */
const WASTE_PENALTY = 9;
const MAX_RUNNING_ASKS = 8;
const MAX_WAITING_ASKS = 200;

/** The viewer at a desk. */
export interface Asker {
  readonly stream: string;
  readonly room: string;
  /** As `Caller.address`, and empty for this machine. */
  readonly address: string;
  readonly rules: UrlRules;
  /** Whatever applies `rules` to a viewer's URL goes through this. */
  readonly bounded: BoundedMatch;
  readonly access: OriginAccess;
  /** Whether it is still connected, and someone else is in its room. */
  hasCompany(): Promise<boolean>;
}

/** Answers one viewer's requests for seals, within that viewer's limits. */
export class NotaryDesk {
  private readonly budget = new TokenBucket(FETCH_RATE);
  /** Made on first use, since most viewers get their seals from each other. */
  private limit: LimitFunction | undefined;

  constructor(
    private readonly notary: Notary,
    private readonly asker: Asker,
  ) {}

  async answer(message: NotarizeMessage): Promise<ServerMessage> {
    const { ref } = message;
    try {
      return { type: 'notarized', ref, seal: await this.notarize(message) };
    } catch (error) {
      if (error instanceof NotaryFailure)
        return { type: 'not-notarized', ref, code: error.code, message: error.message };
      throw error;
    }
  }

  private async notarize({ url: urlText, range, track, position, notBeforeMs = 0 }: NotarizeMessage): Promise<string> {
    const { stream, room, address: viewerAddress, rules, access, bounded } = this.asker;
    const url = parseHttpUrl(urlText);
    if (!url) throw new NotaryFailure('not-shareable', 'Only pieces with an absolute http or https URL are shared.');
    allowedRoute(url, access);
    if (range && range.end - range.start > MAX_PIECE_BYTES) throw tooLarge();

    const canonical = await bounded(() => canonicalSource(urlText, range, rules));
    if (canonical === undefined) throw new NotaryFailure('not-shareable', SLOW_MATCH_MESSAGE);
    const sourceDigest = sha256(canonical);
    const source = toBase64Url(sourceDigest);
    const ask: Ask = {
      source,
      address: toBase64Url(sha256(`${source} ${url.href}`)),
      notBeforeMs: Math.min(notBeforeMs, Date.now()),
      fetch: (known) => this.fetch({ url, range, access, room, viewerAddress }, known, ask.notBeforeMs),
    };
    const fetched = (await this.notary.sources.lookUp(ask)) ?? (await this.obtain(ask));
    return this.notary.seal(stream, { track, position, variant: variantOf(sourceDigest) }, sourceDigest, fetched);
  }

  /** A viewer waits behind its own asks before it joins a source's line, where it would hold up others. */
  private obtain(ask: Ask): Promise<Fetched> {
    this.limit ??= pLimit(MAX_RUNNING_ASKS);
    if (this.limit.pendingCount >= MAX_WAITING_ASKS) throw tooMuch();
    return this.limit(() => this.notary.sources.obtain(ask));
  }

  private async fetch(address: PieceAddress, known: Fetched | undefined, notBeforeMs: number): Promise<Fetched> {
    if (!(await this.asker.hasCompany())) {
      throw new NotaryFailure('over-limit', 'Nobody else is watching. Ask again when there is someone to share with.');
    }
    if (!this.budget.take()) throw tooMuch();
    // After a restart of the channel, not even an equal ETag is taken as proof.
    const isNamesake = known !== undefined && known.fetchedAtMs < notBeforeMs;
    try {
      const fetched = await this.notary.fetcher.fetch(address, isNamesake ? undefined : known);
      if (isNamesake && haveSameBytes(known, fetched)) this.budget.charge(WASTE_PENALTY);
      return fetched;
    } catch (error) {
      if (error instanceof NotaryFailure && error.code !== 'over-limit') this.budget.charge(WASTE_PENALTY);
      throw error;
    }
  }
}

function haveSameBytes(a: Fetched, b: Fetched): boolean {
  return equalBytes(Buffer.concat(a.blocks.hashes), Buffer.concat(b.blocks.hashes));
}

function tooMuch(): NotaryFailure {
  return new NotaryFailure('over-limit', 'This viewer has made the notary fetch too much. Ask again later.');
}
