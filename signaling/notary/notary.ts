import { LRUCache } from 'lru-cache';
import { type Bytes, toBase64Url } from '../../src/protocol/bytes.ts';
import { type PieceId, pieceKey } from '../../src/protocol/piece-id.ts';
import { generateSealingKey, Sealer } from '../sealer.ts';
import { type Fetched, PieceFetcher } from './piece-fetcher.ts';
import { MemorySources, type Sources } from './sources.ts';

const MAX_SEAL_CACHE_BYTES = 8 * 2 ** 20;

/** The parts of the notary that all viewers share. Each viewer is served through its own `NotaryDesk`. */
export class Notary {
  readonly sources: Sources = new MemorySources();
  readonly fetcher = new PieceFetcher();
  private readonly sealer = new Sealer(generateSealingKey());
  /** A whole room may ask for the newest piece at once, and one signature serves them all. */
  private readonly seals = new LRUCache<string, string>({
    maxSize: MAX_SEAL_CACHE_BYTES,
    sizeCalculation: (seal, key) => seal.length + key.length,
  });

  get keys(): string[] {
    return [this.sealer.publicKey];
  }

  /** In base64url. */
  seal(stream: string, piece: PieceId, sourceDigest: Bytes, { blocks, fetchedAtMs }: Fetched): string {
    const key = `${stream} ${pieceKey(piece)} ${toBase64Url(sourceDigest)} ${fetchedAtMs}`;
    let seal = this.seals.get(key);
    if (!seal) {
      const encoded = this.sealer.seal(stream, { piece, sourceDigest, sealedAtMs: fetchedAtMs, ...blocks });
      seal = Buffer.from(encoded).toString('base64url');
      this.seals.set(key, seal);
    }
    return seal;
  }

  close(): void {
    this.fetcher.close();
  }
}
