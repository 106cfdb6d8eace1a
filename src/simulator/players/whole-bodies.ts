import type { Engine } from '../../delivery/engine-api.ts';
import type { Origin } from '../../ports/origin.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import type { WholeAnswer, WholeRequest } from '../ports/virtual-origin.ts';
import type { PlayerContext } from './player.ts';

/**
 * A stock player's loader hands over nothing until an answer is whole. Chunks have only sizes and cannot be joined, so
 * the adapter gets a stand-in of the right length, which becomes the chunks again on its way into the engine.
 */
export class WholeBodies {
  private readonly answers = new WeakMap<Bytes, WholeAnswer>();

  constructor(
    engine: Engine,
    private readonly origin: PlayerContext['origin'],
  ) {
    const get = engine.get.bind(engine);
    engine.get = (request) => get({ ...request, origin: request.origin && this.unpacking(request.origin) });
    const readAhead = engine.readAhead.bind(engine);
    engine.readAhead = (request) => readAhead({ ...request, origin: this.unpacking(request.origin!) });
  }

  async fetch(request: WholeRequest): Promise<Bytes> {
    const answer = await this.origin.fetchWhole(request);
    this.answers.set(answer.standIn, answer);
    return answer.standIn;
  }

  private unpacking(origin: Origin): Origin {
    return (request) => origin({ ...request, onChunk: (body) => this.answers.get(body)!.handOver(request.onChunk) });
  }
}
