import type { MeshPorts } from '../../ports/ports.ts';
import { equalBytes, utf8 } from '../../protocol/bytes.ts';
import { canonicalSource, exactSource } from '../../protocol/canonical-url.ts';
import { packagedPieceId, shortHash, variantOf } from '../../protocol/piece-id.ts';
import type { Advice } from '../advice.ts';
import type { PieceRequest } from '../piece-request.ts';
import type { Swarm } from '../room/swarm.ts';
import type { Name } from './name.ts';
import { NotaryClient } from './notary-client.ts';
import type { Sampler } from './sampler.ts';
import { Source } from './source.ts';

const MAX_UNNAMED = 12;

/** Gives requests their names. A notarized piece's name depends on terms that come with the server's welcome. */
export class Naming {
  private readonly waiting: (() => void)[] = [];
  private readonly notary: NotaryClient;

  constructor(
    private readonly ports: MeshPorts,
    private readonly packaged: boolean,
    private readonly swarm: Swarm,
    private readonly sampler: Sampler,
    advice: Advice,
  ) {
    this.notary = new NotaryClient(ports.clock, swarm.signaling, advice);
  }

  /** Whether names come at once. */
  get ready(): boolean {
    return this.packaged || this.swarm.terms !== undefined;
  }

  /** To be called when `ready` may have changed. */
  review(): void {
    if (this.ready) for (const resume of this.waiting.splice(0)) resume();
  }

  /** Gives nothing for a piece that cannot be shared. */
  async name({ track, url, range, position, maxAgeMs }: PieceRequest): Promise<Name | undefined> {
    const { swarm, notary } = this;
    if (!swarm.sharing) return undefined;
    if (this.packaged) return { id: packagedPieceId(track, position) };
    const { clock, checker } = this.ports;
    const askedAtMs = clock.nowMs();
    if (!this.ready) {
      await new Promise<void>((resume) => this.waiting.push(resume) > MAX_UNNAMED && this.waiting.shift()?.());
    }
    if (!swarm.terms || !notary.accepts(url)) return undefined;
    const { rules, exactUrls = false } = swarm.terms;
    const exact = exactSource(url, range, rules);
    const canonical = exactUrls ? exact : canonicalSource(url, range, rules);
    const exactDigest = await checker.sha256(utf8(exact));
    const digest = canonical === exact ? exactDigest : await checker.sha256(utf8(canonical));
    const id = { track: shortHash(track), position, variant: variantOf(digest) };
    const notBeforeMs =
      maxAgeMs === undefined ? undefined : Math.max(0, swarm.signaling.serverTimeMs(askedAtMs - maxAgeMs));
    const source = new Source(notary, {
      question: { url, range, track: id.track, position, notBeforeMs },
      digest,
      exactDigest,
      takesOtherUrls: !exactUrls && this.sampler.isUsable,
      isOwnSeal: async (seal) =>
        equalBytes(seal.sourceDigest, digest) && (exactUrls || swarm.mesh.store.isVouchedFor(seal, exactDigest)),
    });
    return { id, source };
  }
}
