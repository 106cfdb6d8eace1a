import { type KeyObject, randomBytes } from 'node:crypto';
import { generateSealingKey, hashBlocks, Sealer } from '../../sealing/sealer.ts';
import { writeFragment } from '../../format/fragment.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { packagedPieceId } from '../../protocol/piece-id.ts';
import { sealedFile, type Sealing } from '../../protocol/sealed-file.ts';
import type { Part } from '../segment.ts';

/** Turns one stream's samples into sealed files. By default the stream and its key are new. */
export class StreamSealer {
  readonly sealing: Sealing;
  private readonly sealer: Sealer;

  constructor(
    readonly privateKey: KeyObject = generateSealingKey(),
    stream: string = randomBytes(12).toString('base64url'),
  ) {
    this.sealer = new Sealer(privateKey);
    this.sealing = { stream, key: this.sealer.publicKey };
  }

  file({ track, samples }: Part, position: number): Bytes {
    const piece = writeFragment(position, samples);
    const seal = this.sealer.seal(this.sealing.stream, {
      piece: packagedPieceId(track.name, position),
      sourceDigest: new Uint8Array(),
      sealedAtMs: 0,
      ...hashBlocks(piece),
    });
    return sealedFile(seal, piece);
  }
}
