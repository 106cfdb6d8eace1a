import type { Bytes } from '../../src/protocol/bytes.ts';
import { seededRandom } from '../../src/simulator/ports/seeded-random.ts';

const MAX_CORPUS = 256;
const MAX_GROWTH_BYTES = 256;
const EDGE_BYTES = [0, 1, 0x7f, 0x80, 0xff];

export interface Target {
  /** Inputs to start from. */
  readonly samples: readonly Bytes[];
  /** Text that is likely to mean something to the parser. */
  readonly words?: readonly string[];
  /** Whether the parser took the input. Throws if it failed in any way but its own, or gave something unsound. */
  accepts(input: Bytes): boolean;
}

export interface Outcome {
  readonly accepted: number;
  readonly refused: number;
  readonly slowestMs: number;
}

/** Feeds a parser damaged inputs. Those that it takes are damaged further. Throws at the first fault, with the input. */
export function fuzz(target: Target, cases: number, seed: number): Outcome {
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor(random() * limit);
  const pick = <Item>(items: readonly Item[]): Item => items[below(items.length)]!;
  const maxBytes = Math.max(...target.samples.map(({ length }) => length)) + MAX_GROWTH_BYTES;
  const corpus = [...target.samples];

  function damage(input: Buffer): Buffer {
    const at = below(input.length + 1);
    const span = 1 + below(pick([4, 64]));
    const splice = (removed: number, inserted: Uint8Array): Buffer =>
      Buffer.concat([input.subarray(0, at), inserted, input.subarray(at + removed)]);
    return pick<() => Buffer>([
      () => splice(1, Uint8Array.of((input[at] ?? 0) ^ (1 << below(8)))),
      () => splice(1, Uint8Array.of(below(256))),
      () => splice(span, Buffer.alloc(span, pick(EDGE_BYTES))),
      () => splice(span, new Uint8Array()),
      () => splice(below(2) * span, pick(corpus).subarray(below(input.length)).subarray(0, span)),
      () => input.subarray(0, at),
      () => (target.words ? replaceValue(input, at, pick(target.words)) : splice(1, Uint8Array.of(below(8)))),
      () => splice(0, target.words ? Buffer.from(pick(target.words)) : Uint8Array.of(below(256))),
    ])();
  }

  let accepted = 0;
  let slowestMs = 0;
  for (let index = 0; index < cases; index++) {
    let damaged: Buffer = Buffer.from(pick(below(2) ? corpus : target.samples));
    for (let times = pick([1, 1, 2, 4]); times > 0; times--) damaged = damage(damaged);
    const input = new Uint8Array(damaged);
    const startMs = performance.now();
    try {
      if (target.accepts(input)) {
        accepted++;
        if (input.length <= maxBytes) corpus[corpus.length < MAX_CORPUS ? corpus.length : below(MAX_CORPUS)] = input;
      }
    } catch (cause) {
      throw new Error(`Case ${index} of seed ${seed} failed. In base64: ${damaged.toString('base64')}`, { cause });
    }
    slowestMs = Math.max(slowestMs, performance.now() - startMs);
  }
  return { accepted, refused: cases - accepted, slowestMs };
}

/** Puts `word` in place of the next XML attribute's or JSON member's value, which leaves the syntax around it whole. */
function replaceValue(input: Buffer, at: number, word: string): Buffer {
  const rest = input.toString('latin1', at).replace(/(?<==")[^"]*|(?<=":)(?:"[^"]*"|[^,}]*)/, () => word);
  return Buffer.concat([input.subarray(0, at), Buffer.from(rest, 'latin1')]);
}
