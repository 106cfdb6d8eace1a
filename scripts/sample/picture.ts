import { FAR_SHORE, NEAR_SHORE, paintLake, paintRidge } from './land.ts';
import { lightAt } from './light.ts';
import { paintBirds, paintSky } from './sky.ts';
import { HEIGHT, WIDTH } from './stage.ts';

const canvas = new Float32Array(WIDTH * HEIGHT * 3);

/** A day and a night over a mountain lake, as 8-bit RGB. `phase` goes from 0 to 1, where it is as at 0. */
export function paintPicture(phase: number): Uint8Array {
  const light = lightAt(phase);
  paintSky(canvas, light, phase);
  for (const ridge of FAR_SHORE) paintRidge(canvas, ridge, light, phase);
  paintBirds(canvas, light, phase);
  paintLake(canvas, light, phase);
  paintRidge(canvas, NEAR_SHORE, light, phase);
  return new Uint8Array(new Uint8ClampedArray(canvas).buffer);
}
