import { BLOCK, World } from '../../src/delivery/testing/world.ts';
import type { CodingMode } from '../../src/mesh/coding/coder.ts';

const VIEWERS = 12;
const PIECE_BYTES = 30 * BLOCK;
const PIECE_MS = 2000;
const TIME_LEFT_MS = 6000;
const CHURN_MS = 3300;
const [FIRST_COUNTED, LAST] = [8, 24];

export interface ChurnConditions {
  /** Each viewer's uplink, as a multiple of the bit rate. */
  readonly uplinkFactor: number;
  readonly latencyMs: number;
  readonly coding: CodingMode;
  readonly trusted: boolean;
}

export interface ChurnFigures {
  readonly copies: number;
  readonly redundantShare: number;
  readonly latePieces: number;
}

/** Viewers who all want each piece at the same moment, with no flows, while one vanishes and one joins every 3.3 s. */
export async function runChurn(conditions: ChurnConditions, seed: number): Promise<ChurnFigures> {
  const { uplinkFactor, latencyMs, coding, trusted } = conditions;
  const world = new World({ latencyMs, seed, pieceBytes: PIECE_BYTES });
  world.server.trustedMesh = trusted;
  const { clock } = world;
  const everyone: ReturnType<World['join']>[] = [];
  const present = new Set<(typeof everyone)[number]>();
  let latePieces = 0;

  async function watch(): Promise<void> {
    const viewer = world.join({ up: (uplinkFactor * PIECE_BYTES * 8000) / PIECE_MS, coding });
    present.add(everyone[everyone.push(viewer) - 1]!);
    const first = Math.floor(clock.nowMs() / PIECE_MS);
    for (let position = first; position <= LAST && present.has(viewer); position++) {
      viewer.get(position, position === first ? 0 : TIME_LEFT_MS).then(
        ({ late }) => (latePieces += Number(late && position > first)),
        () => undefined,
      );
      await clock.sleep((position + 1) * PIECE_MS - clock.nowMs());
    }
  }

  while (everyone.length < VIEWERS) {
    void watch();
    await clock.run(700);
  }
  while (clock.nowMs() < LAST * PIECE_MS - CHURN_MS) {
    await clock.run(CHURN_MS);
    const leaver = [...present][Math.floor(world.random() * present.size)]!;
    present.delete(leaver);
    for (const link of leaver.links) link.vanish();
    leaver.engine.destroy();
    void watch();
  }
  await clock.run(2 * TIME_LEFT_MS);

  const counted = world.requests.filter(({ url }) => Number(url.split('/').pop()) >= FIRST_COUNTED);
  const total = (field: 'duplicateBytes' | 'peerBytes' | 'originBytes'): number =>
    everyone.reduce((sum, viewer) => sum + viewer.stats()[field], 0);
  return {
    copies: counted.reduce((sum, { bytes }) => sum + bytes, 0) / ((LAST - FIRST_COUNTED + 1) * PIECE_BYTES),
    redundantShare: total('duplicateBytes') / (total('peerBytes') + total('originBytes')),
    latePieces,
  };
}
