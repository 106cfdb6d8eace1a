import { type CodedBlock, Generation, mix, plainBlock } from '../../coding/generation.ts';
import type { Kernel } from '../../coding/kernel.ts';
import { blockBit, blockIndices } from '../../protocol/block-set.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import type { GenerationState, Span } from '../../protocol/generations.ts';
import type { CodedBlockMessage } from '../../protocol/peer-messages.ts';
import type { Neighbour } from '../neighbours/neighbour.ts';
import { blockLength, type Piece } from '../store/piece.ts';
import type { MeshPorts } from '../../ports/ports.ts';
import type { Store, Verdict } from '../store/store.ts';

export const CODING_MODES = ['auto', 'on', 'off'] as const;
export type CodingMode = (typeof CODING_MODES)[number];

/**
 * Chameleon's aggressiveness: in a trusted mesh, a viewer recodes once it has this share of a generation. With more,
 * the wait for it costs more than coding gains.
 */
const ALPHA = 1 / 32;

interface LoggedBlock extends CodedBlock {
  /** Absent for a plain block, which was checked as it came. */
  readonly from?: Neighbour;
  /** Its sender could not check what it was made from, and so cannot be blamed for it. */
  readonly recoded?: boolean;
}

interface Decoding {
  readonly generation: Generation<LoggedBlock>;
  /** It decoded to something false, and waits for the true data. */
  polluted: boolean;
}

export interface CoderEvents {
  /** A generation gained rank, or must be fetched afresh. */
  changed(piece: Piece): void;
  decoded(bytes: number): void;
  lied(neighbour: Neighbour): void;
}

/** Makes coded blocks for neighbours, and turns theirs into checked plain blocks of the store. */
export class Coder {
  mode: CodingMode = 'auto';
  /** Whether the operator vouches for every viewer, which allows recoding of unchecked blocks. */
  trusted = false;
  private readonly decodings = new WeakMap<Piece, Map<number, Decoding>>();
  private loaded: Kernel | undefined;

  constructor(
    private readonly ports: MeshPorts,
    private readonly store: Store,
    private readonly events: CoderEvents,
  ) {}

  /** Whether this viewer asks for coded blocks. `auto` only sends them: docs/coding.md has the measurements. */
  get asks(): boolean {
    return this.mode === 'on';
  }

  /** A viewer who will decode loads the kernel now, since one generation is a long task without it. */
  use(mode: CodingMode): void {
    this.mode = mode;
    if (this.asks) void this.kernel;
  }

  /** For the buffer map. A viewer that does not code gives none. */
  states(piece: Piece, isWanted: boolean): GenerationState[] {
    if (this.mode === 'off') return [];
    return piece.spans.map((span) => {
      if (!(piece.missing & span.blocks)) return 'decoded';
      if (this.recodable(piece, span).length) return 'serving';
      return isWanted ? 'lacking' : 'unwanted';
    });
  }

  /** Whether coded blocks can be had from a neighbour whose generation is in this state. */
  canSend(state: GenerationState | undefined): boolean {
    return state === 'decoded' || (state === 'serving' && this.trusted);
  }

  /** How many more independent blocks the generation needs, or nothing if they have to be plain. */
  needed(piece: Piece, span: Span): number | undefined {
    const decoding = this.decodings.get(piece)?.get(span.generation);
    if (decoding?.generation.decoded) return undefined;
    return decoding?.generation.needed ?? blockIndices(piece.missing & span.blocks).length;
  }

  /** How many blocks this viewer has that can be news to the neighbour: all but those that came from it. */
  stock(piece: Piece, span: Span, neighbour: Neighbour): number {
    if (!(piece.missing & span.blocks)) return Infinity;
    return this.recodable(piece, span).filter(({ from }) => from !== neighbour).length;
  }

  /** There must be some `stock`. */
  encode(piece: Piece, span: Span): CodedBlockMessage {
    const recoded = (piece.missing & span.blocks) !== 0n;
    const blocks = recoded ? this.recodable(piece, span) : plainBlocks(piece, span);
    const data = this.ports.payloads.allocate(blockLength(piece.seal!, span.first));
    const coded = mix(blocks, data, this.ports.random, this.kernel);
    return { type: 'coded-block', piece: piece.id, generation: span.generation, recoded, ...coded };
  }

  /** `accepted` says only that the block raised the rank. Whether it was true shows when the generation is decoded. */
  add(from: Neighbour, piece: Piece, { generation: number, coefficients, data, recoded }: CodedBlockMessage): Verdict {
    const span = piece.spans[number];
    if (!span || coefficients.length !== span.size || data.length !== blockLength(piece.seal!, span.first))
      return 'false';
    if (!(piece.missing & span.blocks) || (recoded && !this.trusted)) return 'useless';
    const decoding = this.open(piece, span);
    if (decoding.generation.decoded || !decoding.generation.add({ coefficients, data, from, recoded }))
      return 'useless';
    this.advance(piece, span, decoding);
    this.events.changed(piece);
    return 'accepted';
  }

  /** A plain block has entered the store. */
  gained(piece: Piece, index: number): void {
    const span = piece.spans.find(({ blocks }) => blocks & blockBit(index));
    const decodings = this.decodings.get(piece);
    const decoding = span && decodings?.get(span.generation);
    if (!span || !decoding) return;
    if (!(piece.missing & span.blocks)) {
      decodings?.delete(span.generation);
      if (decoding.polluted) this.audit(piece, span, decoding);
    } else if (!decoding.generation.decoded) {
      decoding.generation.add(plainBlock(index - span.first, span.size, piece.blocks[index] as Bytes));
      this.advance(piece, span, decoding);
    }
  }

  /** The scalar kernel serves until the SIMD one has loaded, and for good if it cannot. */
  private get kernel(): Kernel {
    if (!this.loaded) {
      this.loaded = this.ports.payloads.kernel;
      this.ports.payloads.loadKernel?.().then(
        (kernel) => (this.loaded = kernel),
        () => undefined,
      );
    }
    return this.loaded;
  }

  private recodable(piece: Piece, span: Span): readonly LoggedBlock[] {
    const decoding = this.trusted ? this.decodings.get(piece)?.get(span.generation) : undefined;
    const blocks = decoding && !decoding.generation.decoded ? decoding.generation.blocks : [];
    return blocks.length >= ALPHA * span.size ? blocks : [];
  }

  private open(piece: Piece, span: Span): Decoding {
    const decodings = this.decodings.get(piece) ?? new Map<number, Decoding>();
    this.decodings.set(piece, decodings);
    let decoding = decodings.get(span.generation);
    if (!decoding) {
      const generation = new Generation<LoggedBlock>(span.size, blockLength(piece.seal!, span.first));
      for (const block of plainBlocks(piece, span)) generation.add(block);
      decodings.set(span.generation, (decoding = { generation, polluted: false }));
    }
    return decoding;
  }

  private advance(piece: Piece, span: Span, decoding: Decoding): void {
    const { generation } = decoding;
    const missing = blockIndices(piece.missing & span.blocks);
    piece.covered &= ~span.blocks;
    for (const index of missing)
      if (generation.elimination.isPivot(index - span.first)) piece.covered |= blockBit(index);
    if (generation.needed) return;
    generation.decode(this.kernel);
    const checks = missing.map(async (index) => {
      const data = generation.solution[index - span.first]!.subarray(0, blockLength(piece.seal!, index));
      const verdict = await this.store.addBlock(piece, index, data, 'decoded');
      if (verdict === 'accepted') this.events.decoded(data.length);
      decoding.polluted ||= verdict === 'false';
    });
    void Promise.all(checks).then(() => {
      piece.covered &= ~span.blocks;
      this.events.changed(piece);
    });
  }

  private audit(piece: Piece, span: Span, { generation }: Decoding): void {
    const truth = piece.blocks.slice(span.first, span.first + span.size);
    for (const { from, recoded } of generation.falseBlocks(truth, this.kernel)) {
      if (from && !recoded) this.events.lied(from);
    }
  }
}

function plainBlocks(piece: Piece, { first, size, blocks }: Span): CodedBlock[] {
  return blockIndices(piece.held & blocks).map((index) =>
    plainBlock(index - first, size, piece.blocks[index] as Bytes),
  );
}
