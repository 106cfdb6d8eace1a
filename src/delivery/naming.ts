import type { Piece } from '../mesh/piece.ts';
import type { MeshPorts } from '../mesh/ports.ts';
import { equalBytes, fromBase64Url, utf8 } from '../protocol/bytes.ts';
import { canonicalSource } from '../protocol/canonical-url.ts';
import { packagedPieceId, type PieceId, shortHash, variantOf } from '../protocol/piece-id.ts';
import { decodeSeal, type Seal } from '../protocol/seal.ts';
import type { EngineOptions } from './engine-api.ts';
import type { PieceRequest } from './piece-request.ts';
import type { Swarm } from './swarm.ts';

const MAX_UNNAMED = 12;
/** After the notary turns a host down, its pieces go over plain HTTP for this long. */
const UNSEALABLE_MS = 60_000;

/** How a requested piece is known in the swarm. */
export interface Name {
  readonly id: PieceId;
  /** Whether a seal is for the very file that was requested. */
  readonly fits: (seal: Seal) => boolean;
  /** Asks the notary for the seal. Absent for a packaged piece, whose file brings it. */
  readonly notarize?: (piece: Piece) => Promise<void>;
}

/** Gives requests their names. A notarized piece's name depends on rules that come with the server's welcome. */
export class Naming {
  private readonly waiting: (() => void)[] = [];
  private unsealable = { origin: '', untilMs: 0 };

  constructor(
    private readonly ports: MeshPorts,
    private readonly options: EngineOptions,
    private readonly swarm: Swarm,
  ) {}

  /** Whether names come at once. */
  get ready(): boolean {
    return this.options.sealing !== undefined || this.swarm.rules !== undefined;
  }

  /** To be called when `ready` may have changed. */
  review(): void {
    if (this.ready) for (const resume of this.waiting.splice(0)) resume();
  }

  /** Gives nothing for a piece that cannot be shared. */
  async name(request: PieceRequest): Promise<Name | undefined> {
    const { url, range, position, maxAgeMs } = request;
    if (!this.swarm.sharing) return undefined;
    if (this.options.sealing) return { id: packagedPieceId(request.track, position), fits: () => true };
    const { clock, checker } = this.ports;
    const { signaling } = this.swarm;
    const askedAtMs = clock.nowMs();
    if (!this.ready) {
      await new Promise<void>((resume) => this.waiting.push(resume) > MAX_UNNAMED && this.waiting.shift()?.());
    }
    const { rules } = this.swarm;
    if (!rules || (askedAtMs < this.unsealable.untilMs && new URL(url).origin === this.unsealable.origin)) return;
    const digest = await checker.sha256(utf8(canonicalSource(url, range, rules)));
    const id = { track: shortHash(request.track), position, variant: variantOf(digest) };
    const notBeforeMs = maxAgeMs === undefined ? undefined : Math.max(0, signaling.serverTimeMs(askedAtMs - maxAgeMs));
    return {
      id,
      fits: (seal) => equalBytes(seal.sourceDigest, digest) && seal.sealedAtMs >= (notBeforeMs ?? 0),
      notarize: async (piece) => {
        const { store } = this.swarm.mesh;
        const answer = await signaling.notarize({ url, range, track: id.track, position, notBeforeMs });
        if (answer?.type === 'notarized') await store.addSeal(piece, decodeSeal(fromBase64Url(answer.seal)));
        else if (answer?.code === 'origin-not-allowed') {
          this.unsealable = { origin: new URL(url).origin, untilMs: clock.nowMs() + UNSEALABLE_MS };
          this.options.onNotice({ code: answer.code, message: answer.message });
        } else if (answer) this.options.onNotice({ code: 'not-sealed', message: answer.message });
      },
    };
  }
}
