import type { KeyObject } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { fromBase64Url, toBase64Url } from '../../src/protocol/bytes.ts';
import { type PieceId, variantOf } from '../../src/protocol/piece-id.ts';
import { Sealer } from '../../src/sealing/sealer.ts';
import { PieceFetcher } from './piece-fetcher.ts';
import type { Sources, Witnessed } from './sources.ts';

const MAX_SEAL_CACHE_BYTES = 8 * 2 ** 20;

/** Both in base64url. */
export interface SignedSeal {
  readonly seal: string;
  readonly voucher: string;
}

/** The parts of the notary that all viewers share. Each viewer is served through its own `NotaryDesk`. */
export class Notary {
  readonly fetcher = new PieceFetcher();
  private sealers: Sealer[] = [];
  /** A whole room may ask for the newest piece at once, and one signature serves them all. */
  private readonly seals = new LRUCache<string, SignedSeal>({
    maxSize: MAX_SEAL_CACHE_BYTES,
    sizeCalculation: ({ seal, voucher }, key) => seal.length + voucher.length + key.length,
  });

  constructor(
    readonly sources: Sources,
    keys: readonly KeyObject[],
  ) {
    this.useKeys(keys);
  }

  get keys(): string[] {
    return this.sealers.map(({ publicKey }) => publicKey);
  }

  /** The first signs. Viewers are told of the others too, since other nodes may sign with those. */
  useKeys(keys: readonly KeyObject[]): void {
    this.sealers = keys.map((key) => new Sealer(key));
    this.seals.clear();
  }

  /** The seal names the URL that was fetched, which may be another viewer's than the asker's. */
  seal(stream: string, { track, position }: Omit<PieceId, 'variant'>, fetched: Witnessed): SignedSeal {
    const { blocks, fetchedAtMs, exactDigest } = fetched;
    const key = `${stream} ${track} ${position} ${exactDigest} ${fetchedAtMs}`;
    let signed = this.seals.get(key);
    if (!signed) {
      const [sealer, sourceDigest] = [this.sealers[0]!, fromBase64Url(fetched.sourceDigest)];
      const piece = { track, position, variant: variantOf(sourceDigest) };
      const seal = sealer.seal(stream, { piece, sourceDigest, sealedAtMs: fetchedAtMs, ...blocks });
      const voucher = toBase64Url(sealer.vouch(seal, fromBase64Url(exactDigest)));
      this.seals.set(key, (signed = { seal: Buffer.from(seal).toString('base64url'), voucher }));
    }
    return signed;
  }

  close(): void {
    this.fetcher.close();
  }
}
