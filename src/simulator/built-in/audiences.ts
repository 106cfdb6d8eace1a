import type { ScenarioFile } from '../scenario/schema.ts';

type Classes = ScenarioFile['classes'];

/** The link that carries this much payload. Some papers leave out packet headers, which the virtual network counts. */
export function onWire(kbps: number): number {
  return Math.round((kbps * 13) / 12);
}

function overlayClasses(upKbps: readonly number[], slowestDownKbps: number): Classes {
  const downKbps = [slowestDownKbps, 8192, 10_000, 50_000];
  return [20, 21, 42, 17].map((share, index) => ({
    name: `class ${index + 1}`,
    share,
    upKbps: upKbps[index]!,
    downKbps: downKbps[index]!,
  }));
}

/** Natali and Merani's Table II. */
export const TABLE_II = overlayClasses([704, 1024, 1500, 10_000], 2048);
/** Their Table V. */
export const TABLE_V = overlayClasses([1024, 2048, 3072, 10_000], 3072);
