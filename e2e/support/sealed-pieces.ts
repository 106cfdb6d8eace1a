import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { generateSealingKey, hashBlocks, Sealer, sha256 } from '../../src/sealing/sealer.ts';
import { packagedPieceId } from '../../src/protocol/piece-id.ts';
import { packagedPiecePath, sealedFile, type Sealing } from '../../src/protocol/sealed-file.ts';

export interface SealedPieces {
  readonly folder: string;
  readonly sealing: Sealing;
  /** The SHA-256 of each piece in hex, from position 1. */
  readonly digests: readonly string[];
  close(): Promise<void>;
}

/** A packaged track `v` of random bytes, for driving the engine with no decoder behind it. */
export function sealedPieces(count: number, pieceBytes: number): SealedPieces {
  const folder = mkdtempSync(join(tmpdir(), 'layercast-pieces-'));
  const sealer = new Sealer(generateSealingKey());
  const sealing = { stream: 'random-bytes', key: sealer.publicKey };
  mkdirSync(join(folder, 'v'));
  const digests = Array.from({ length: count }, (_, index) => {
    const bytes = randomBytes(pieceBytes);
    const content = { piece: packagedPieceId('v', index + 1), sourceDigest: new Uint8Array(), sealedAtMs: 0 };
    const seal = sealer.seal(sealing.stream, { ...content, ...hashBlocks(bytes) });
    writeFileSync(join(folder, packagedPiecePath('v', index + 1)), sealedFile(seal, bytes));
    return Buffer.from(sha256(bytes)).toString('hex');
  });
  return { folder, sealing, digests, close: async () => rmSync(folder, { recursive: true }) };
}

export interface BareEngineOptions {
  readonly originUrl: string;
  readonly signaling: string;
  readonly sealing: Sealing;
  readonly coding?: string;
}

/** Puts an engine on `window.layercast`, and `get(position, timeLeftMs)`, which gives the piece's digest, beside it. */
export async function startBareEngine(page: Page, options: BareEngineOptions): Promise<void> {
  await page.evaluate(`(async () => {
    const { originUrl, ...options } = ${JSON.stringify(options)};
    const { createEngine } = await import('/src/browser/create-engine.ts');
    window.layercast = createEngine({ ...options, manifestUrl: originUrl + '/manifest.mpd', sharing: true, onNotice() {} });
    window.get = async (position, leftMs) => {
      const url = originUrl + '/v/' + position + '.m4s';
      const { bytes } = await layercast.get({ track: 'v', position, url, durationMs: 2000, timeLeftMs: () => leftMs });
      return new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)).toHex();
    };
  })()`);
}
