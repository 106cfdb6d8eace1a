import { mix, smoothStep } from './noise.ts';
import { type Colour, mixColours } from './stage.ts';

export interface Light {
  readonly zenith: Colour;
  readonly sky: Colour;
  readonly horizon: Colour;
  /** On clouds and snow. */
  readonly glow: Colour;
  readonly shadow: Colour;
  /** From 0 to 1. */
  readonly night: number;
}

function light(colours: string, night: number): Light {
  const [zenith, sky, horizon, glow, shadow] = colours
    .split(' ')
    .map((hex) => [...Buffer.from(hex, 'hex')] as unknown as Colour);
  return { zenith: zenith!, sky: sky!, horizon: horizon!, glow: glow!, shadow: shadow!, night };
}

const GOLDEN = light('2a4f96 d98a94 ffcf8a ffe2b8 1c1838', 0);
const NIGHT = light('040a22 0c2148 1f5068 7fb4c4 02060f', 1);

/** By the share of the day that has passed. It ends as it starts, so the film loops. */
const DAY: readonly (readonly [number, Light])[] = [
  [0, GOLDEN],
  [0.12, light('232a6e b04f86 ff9656 ffb08a 170f2c', 0)],
  [0.22, light('0e1444 40307a c25a78 b886b0 0a0820', 0.5)],
  [0.32, NIGHT],
  [0.48, NIGHT],
  [0.6, light('2c468c 9a86bc ffc0a4 ffd6d0 161c3c', 0.1)],
  [0.72, light('2670cc 74b6ec e2f0f4 ffffff 0c2c34', 0)],
  [0.86, light('2a68c0 84b4e0 fbe8c8 fff6e4 102a34', 0)],
  [1, GOLDEN],
];

export function lightAt(phase: number): Light {
  const next = DAY.findIndex(([at]) => at > phase);
  const [[start, from], [end, to]] = [DAY[next - 1]!, DAY[next]!];
  const amount = smoothStep(start, end, phase);
  const colour = (name: Exclude<keyof Light, 'night'>): Colour => mixColours(from[name], to[name], amount);
  return {
    zenith: colour('zenith'),
    sky: colour('sky'),
    horizon: colour('horizon'),
    glow: colour('glow'),
    shadow: colour('shadow'),
    night: mix(from.night, to.night, amount),
  };
}
