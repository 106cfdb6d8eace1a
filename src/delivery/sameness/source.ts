import type { Piece } from '../../mesh/store/piece.ts';
import { type Bytes, equalBytes } from '../../protocol/bytes.ts';
import { sealTag } from '../../protocol/peer-messages.ts';
import { variantOf } from '../../protocol/piece-id.ts';
import type { Seal } from '../../protocol/seal.ts';
import type { NotaryClient, Question } from './notary-client.ts';

/** After this many other files at its place, a viewer stops looking for its own among neighbours. */
const MAX_UNLIKE_FILES = 2;

interface SourceFacts {
  readonly question: Question;
  /** As seals carry it. */
  readonly digest: Bytes;
  /** Of the URL with every token in it. */
  readonly exactDigest: Bytes;
  /** Whether a seal that was made from another URL may be tried, by a sample. */
  readonly takesOtherUrls: boolean;
  /** Whether the seal was made from this very URL. */
  readonly isOwnSeal: (seal: Seal) => Promise<boolean>;
}

/** This viewer's own URL for a notarized piece, and what is known of the files that others have at its place. */
export class Source {
  private readonly unlikeTags = new Set<number>();

  constructor(
    private readonly notary: NotaryClient,
    readonly facts: SourceFacts,
  ) {}

  /** Whether it is worth trying what further neighbours have. */
  get isLooking(): boolean {
    return this.unlikeTags.size < MAX_UNLIKE_FILES;
  }

  /** Whether a seal could be had now, so that the piece may be offered before it has one. */
  get isSealable(): boolean {
    return this.notary.isWilling;
  }

  /** Whether the seal may be this URL's file's. An older one is of a broadcast that used the same names. */
  readonly fits: Piece['fits'] = (seal) => {
    const { question, digest, takesOtherUrls } = this.facts;
    if (seal.sealedAtMs < (question.notBeforeMs ?? 0)) return false;
    return (takesOtherUrls || equalBytes(seal.sourceDigest, digest)) && !this.isUnlike(sealTag(seal));
  };

  readonly mayFit: Piece['mayFit'] = ({ variant, blockCount, tag }) =>
    (this.facts.takesOtherUrls || variant === variantOf(this.facts.digest)) && !(blockCount > 0 && this.isUnlike(tag));

  isUnlike(tag: number): boolean {
    return this.unlikeTags.has(tag);
  }

  /** The sealed file is not this URL's. */
  ruleOut(seal: Seal): void {
    this.unlikeTags.add(sealTag(seal));
  }

  /** Viewers whose URLs differ mostly have the same file, so the notary's fetch for one of them is tried first. */
  notarize(): Promise<Seal | undefined> {
    const match = this.facts.takesOtherUrls && this.unlikeTags.size === 0 ? 'place' : 'url';
    return this.notary.ask({ ...this.facts.question, match });
  }
}
