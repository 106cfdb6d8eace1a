import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { equalBytes, toBase64Url } from '../../src/protocol/bytes.ts';
import { canonicalSource, exactSource, type UrlRules } from '../../src/protocol/canonical-url.ts';
import { MAX_PIECE_BYTES } from '../../src/protocol/seal.ts';
import type { NotarizeMessage, ServerMessage } from '../../src/protocol/signaling-messages.ts';
import type { OriginAccess } from '../access/origin-access.ts';
import { type BoundedMatch, SLOW_MATCH_MESSAGE } from '../access/path-matcher.ts';
import { sha256 } from '../../src/sealing/sealer.ts';
import { parseHttpUrl } from '../settings.ts';
import { type Rate, TokenBucket } from '../token-bucket.ts';
import { NotaryFailure } from './failure.ts';
import { tooLarge } from './hash-response.ts';
import type { Notary, SignedSeal } from './notary.ts';
import { allowedRoute } from './origin-client.ts';
import type { Fetched, PieceAddress } from './piece-fetcher.ts';
import type { Ask, Witnessed } from './sources.ts';

const FETCH_RATE: Rate = { burst: 200, perSecond: 10 };
/** What a fetch costs on top if it fails, or brings the same bytes again. */
const WASTE_PENALTY = 9;
const MAX_RUNNING_ASKS = 8;
const MAX_WAITING_ASKS = 200;
/** How long another viewer's fetch is waited for. Its URL may lead to something slow, and to another file. */
const OTHERS_FETCH_MS = 1500;

/** The viewer at a desk. */
export interface Asker {
  /** Where it is now. */
  place(): { readonly stream: string; readonly room: string };
  /** As `Caller.address`, and empty for this machine. */
  readonly address: string;
  readonly rules: UrlRules;
  readonly exactUrls: boolean;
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
      return { type: 'notarized', ref, ...(await this.notarize(message)) };
    } catch (error) {
      if (error instanceof NotaryFailure)
        return { type: 'not-notarized', ref, code: error.code, message: error.message };
      throw error;
    }
  }

  private async notarize(message: NotarizeMessage): Promise<SignedSeal> {
    const { url: urlText, range, track, position, match } = message;
    const { address: viewerAddress, rules, exactUrls, access, bounded } = this.asker;
    const { sources } = this.notary;
    const { room } = this.asker.place();
    const url = parseHttpUrl(urlText);
    if (!url) throw new NotaryFailure('not-shareable', 'Only pieces with an absolute http or https URL are shared.');
    allowedRoute(url, access);
    if (range && range.end - range.start > MAX_PIECE_BYTES) throw tooLarge();

    const digestIn = async (form: typeof exactSource): Promise<string> => {
      const text = await bounded(() => form(urlText, range, rules));
      if (text === undefined) throw new NotaryFailure('not-shareable', SLOW_MATCH_MESSAGE);
      return digestOf(text);
    };
    const exactDigest = await digestIn(exactSource);
    const sourceDigest = exactUrls ? exactDigest : await digestIn(canonicalSource);
    const notBeforeMs = Math.min(message.notBeforeMs ?? 0, Date.now());
    const keyed = (key: string): Omit<Ask, 'fetch'> => ({
      source: digestOf(key),
      address: digestOf(`${key} ${url.href}`),
      notBeforeMs,
    });
    const own: Ask = {
      ...keyed(`url ${exactDigest}`),
      fetch: async (known) => ({
        ...(await this.fetch({ url, range, access, room, viewerAddress }, known, notBeforeMs)),
        sourceDigest,
        exactDigest,
      }),
    };
    const likeness = match === 'place' ? `place ${room} ${track} ${position}` : `form ${sourceDigest}`;
    const like = exactUrls || match === 'url' ? undefined : keyed(likeness);
    const fetched =
      (await sources.lookUp(own)) ?? (like && (await sources.lookUp(like))) ?? (await this.obtain(own, like));
    return this.notary.seal(this.asker.place().stream, { track, position }, fetched);
  }

  /** A viewer waits behind its own asks before it joins a source's line, where it would hold up others. */
  private obtain(own: Ask, like: Omit<Ask, 'fetch'> | undefined): Promise<Witnessed> {
    const { sources } = this.notary;
    this.limit ??= pLimit(MAX_RUNNING_ASKS);
    if (this.limit.pendingCount >= MAX_WAITING_ASKS) throw tooMuch();
    return this.limit(async () => {
      if (!like) return sources.obtain(own);
      // One fetch of its own URL serves both ways of getting there.
      let owned: Promise<Witnessed> | undefined;
      const fetchOwn = (): Promise<Witnessed> => (owned ??= sources.obtain(own));
      const shared = sources.obtain({ ...like, fetch: fetchOwn });
      return (await Promise.race([shared, sleep(OTHERS_FETCH_MS, undefined, { ref: false })])) ?? fetchOwn();
    });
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

function digestOf(text: string): string {
  return toBase64Url(sha256(text));
}

function haveSameBytes(a: Fetched, b: Fetched): boolean {
  return equalBytes(Buffer.concat(a.blocks.hashes), Buffer.concat(b.blocks.hashes));
}

function tooMuch(): NotaryFailure {
  return new NotaryFailure('over-limit', 'This viewer has made the notary fetch too much. Ask again later.');
}
