import type { Piece } from '../../mesh/store/piece.ts';
import { equalBytes } from '../../protocol/bytes.ts';
import type { PieceRequest } from '../piece-request.ts';
import type { Finding, Sampler } from './sampler.ts';
import type { Source } from './source.ts';
import { tellingRange } from './telling-range.ts';

interface CheckParts {
  readonly sampler: Sampler;
  readonly random: () => number;
}

/**
 * Finds out whether a sealed piece is the file at this viewer's own URL, while its blocks are arriving. The notary's word
 * settles that where the URLs are equal, and a sample where they are not.
 */
export class SameFileCheck {
  private stage: 'unsealed' | 'waiting' | 'needs-sample' = 'unsealed';
  private aborter: AbortController | undefined;
  private isStopped = false;

  constructor(
    private readonly parts: CheckParts,
    private readonly piece: Piece,
    private readonly source: Source,
    private readonly request: PieceRequest,
    private readonly onFinding: (finding: Finding) => void,
  ) {}

  get hasPassed(): boolean {
    const { confirmedFor } = this.piece;
    return confirmedFor !== undefined && equalBytes(confirmedFor, this.source.facts.exactDigest);
  }

  /** To be called when the piece has changed. */
  advance(): void {
    const { seal } = this.piece;
    if (!seal || this.isStopped || this.stage === 'waiting' || this.hasPassed) return;
    if (this.stage === 'needs-sample') return this.sample();
    this.stage = 'waiting';
    void this.source.facts.isOwnSeal(seal).then((isOwn) => {
      if (isOwn) return this.conclude('same');
      if (!this.source.facts.takesOtherUrls) return this.conclude('unknown');
      this.stage = 'needs-sample';
      this.advance();
    });
  }

  stop(): void {
    this.isStopped = true;
    this.aborter?.abort();
  }

  private sample(): void {
    const { piece, parts } = this;
    const range = tellingRange(piece, parts.random());
    if (!range) return;
    const { blockBytes, length } = piece.seal!;
    const at = range.start % blockBytes;
    const bytes = piece.blocks[Math.floor(range.start / blockBytes)]!.subarray(at, at + range.end - range.start);
    this.stage = 'waiting';
    this.aborter = new AbortController();
    void parts.sampler
      .compare(this.request, { length, start: range.start, bytes }, this.aborter.signal)
      .then((finding) => this.conclude(finding));
  }

  private conclude(finding: Finding): void {
    if (this.isStopped) return;
    if (finding === 'same') this.piece.confirmedFor = this.source.facts.exactDigest;
    this.onFinding(finding);
  }
}
