import type { KeyObject } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { type Bytes, toBase64Url } from '../../src/protocol/bytes.ts';
import { type PieceId, pieceKey } from '../../src/protocol/piece-id.ts';
import { Sealer } from '../sealer.ts';
import { type Fetched, PieceFetcher } from './piece-fetcher.ts';
import type { Sources } from './sources.ts';

const MAX_SEAL_CACHE_BYTES = 8 * 2 ** 20;

/** The parts of the notary that all viewers share. Each viewer is served through its own `NotaryDesk`. */
export class Notary {
  readonly fetcher = new PieceFetcher();
  private sealers: Sealer[] = [];
  /** A whole room may ask for the newest piece at once, and one signature serves them all. */
  private readonly seals = new LRUCache<string, string>({
    maxSize: MAX_SEAL_CACHE_BYTES,
    sizeCalculation: (seal, key) => seal.length + key.length,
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

  /** In base64url. */
  seal(stream: string, piece: PieceId, sourceDigest: Bytes, { blocks, fetchedAtMs }: Fetched): string {
    const key = `${stream} ${pieceKey(piece)} ${toBase64Url(sourceDigest)} ${fetchedAtMs}`;
    let seal = this.seals.get(key);
    if (!seal) {
      const encoded = this.sealers[0]!.seal(stream, { piece, sourceDigest, sealedAtMs: fetchedAtMs, ...blocks });
      seal = Buffer.from(encoded).toString('base64url');
      this.seals.set(key, seal);
    }
    return seal;
  }

  close(): void {
    this.fetcher.close();
  }
}
