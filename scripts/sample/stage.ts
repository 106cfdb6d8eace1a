export const WIDTH = 768;
export const HEIGHT = 432;
export const SHORE_Y = 292;
export const SECONDS = 60;
export const FRAMES_PER_SECOND = 30;

/** Red, green and blue, from 0 to 255. */
export type Colour = readonly [number, number, number];

/** Rows of red, green and blue. */
export type Canvas = Float32Array;

export function blend(canvas: Canvas, x: number, y: number, colour: Colour, amount: number): void {
  const at = (y * WIDTH + x) * 3;
  canvas[at]! += (colour[0] - canvas[at]!) * amount;
  canvas[at + 1]! += (colour[1] - canvas[at + 1]!) * amount;
  canvas[at + 2]! += (colour[2] - canvas[at + 2]!) * amount;
}

export function mixColours(from: Colour, to: Colour, amount: number): Colour {
  const channel = (index: 0 | 1 | 2): number => from[index] + (to[index] - from[index]) * amount;
  return [channel(0), channel(1), channel(2)];
}
