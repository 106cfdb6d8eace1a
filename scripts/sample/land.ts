import type { Light } from './light.ts';
import { clamp, fractal, mix, random, smoothStep } from './noise.ts';
import { blend, type Canvas, HEIGHT, mixColours, SHORE_Y, WIDTH } from './stage.ts';

/** A strip of scenery that passes once in the film, so the longer it is, the faster and nearer it seems. */
export interface Ridge {
  readonly length: number;
  readonly top: number;
  readonly bottom: number;
  /** From 0, lost in the haze, to 1, a silhouette. */
  readonly nearness: number;
  readonly cover: Float32Array;
  readonly lit: Float32Array;
}

function ridge(screens: number, top: number, bottom: number, nearness: number): Ridge {
  const length = Math.round(screens * WIDTH);
  const plane = (): Float32Array => new Float32Array(length * HEIGHT);
  return { length, top, bottom, nearness, cover: plane(), lit: plane() };
}

function mountains(strip: Ridge, peaks: number, footY: number, snowY: number): Ridge {
  const scale = peaks / strip.length;
  const rock = (x: number, y: number): number => fractal(x * scale * 3, y * scale * 2.2 + peaks, peaks * 3, 5, true);
  for (let x = 0; x < strip.length; x++) {
    const crestY = mix(footY, strip.top, fractal(x * scale, peaks * 3, peaks, 7, true) ** 1.6);
    for (let y = Math.floor(crestY); y < strip.bottom; y++) {
      const facing = clamp(0.45 + (rock(x - 1.5, y) - rock(x + 1.5, y + 1)) * 7);
      const snow = smoothStep(8, -8, y - snowY + 90 * (rock(x, y) - 0.6));
      strip.cover[y * strip.length + x] = clamp(y + 1 - crestY);
      strip.lit[y * strip.length + x] = facing * mix(0.2 * smoothStep(70, 0, y - crestY), 0.8, snow) + 0.12 * snow;
    }
  }
  return strip;
}

function forest(strip: Ridge, groundY: (x: number) => number, trees: number, treeHeight: number): Ridge {
  for (let x = 0; x < strip.length; x++) {
    const ground = groundY(x);
    for (let y = Math.floor(ground); y < strip.bottom; y++) strip.cover[y * strip.length + x] = clamp(y + 1 - ground);
  }
  for (let tree = 0; tree < trees; tree++) {
    const x = random(tree, trees) * strip.length;
    const height = treeHeight * (0.45 + 0.55 * random(tree, 9));
    if (groundY(x) < strip.bottom - 3) pine(strip, x, groundY(x) + 2 + height / 12, height, tree);
  }
  return strip;
}

function pine(
  { cover, length, top, bottom }: Ridge,
  trunkX: number,
  footY: number,
  height: number,
  seed: number,
): void {
  const tiers = 4 + height / 9;
  for (let y = Math.max(top, Math.ceil(footY - height)); y < Math.min(footY, bottom); y++) {
    const down = 1 - (footY - y) / height;
    for (let x = Math.floor(trunkX - height / 4); x <= trunkX + height / 4; x++) {
      const out = Math.abs(x - trunkX);
      const tier = (down - (0.45 * out) / height) * tiers + (x < trunkX ? 0.4 : 0) + 1;
      const bough = (0.3 + 0.7 * (tier % 1)) * (0.7 + 0.3 * random(Math.floor(tier), seed));
      const reach = Math.max(height * 0.012 * down, height * 0.23 * down * bough * smoothStep(1, 0.86, down));
      const at = y * length + ((x + length) % length);
      cover[at] = Math.max(cover[at]!, clamp(reach + 0.6 - out));
    }
  }
}

function hills(strip: Ridge, count: number, lowY: number, highY: number): (x: number) => number {
  return (x) => mix(lowY, highY, smoothStep(0.25, 0.75, fractal((x * count) / strip.length, count * 5, count, 4)));
}

const slopes = ridge(1.7, 200, SHORE_Y, 0.62);
const shore = ridge(2.3, 220, SHORE_Y, 0.84);
const bank = ridge(3.6, 190, HEIGHT, 1);

export const FAR_SHORE = [
  mountains(ridge(1, 84, SHORE_Y, 0.24), 3, 236, 168),
  mountains(ridge(1.3, 168, SHORE_Y, 0.42), 5, 268, 120),
  forest(slopes, hills(slopes, 6, 280, 238), 620, 15),
  forest(shore, hills(shore, 7, 296, 270), 330, 38),
];
export const NEAR_SHORE = forest(bank, hills(bank, 8, 470, 398), 34, 200);

export function paintRidge(canvas: Canvas, strip: Ridge, light: Light, phase: number): void {
  const { length, top, bottom, nearness, cover, lit } = strip;
  const offset = phase * length;
  const body = mixColours(mixColours(light.sky, light.zenith, 0.45), light.shadow, nearness);
  const mist = mixColours(light.horizon, light.sky, 0.4);
  for (let y = top; y < bottom; y++) {
    const colour = mixColours(body, mist, (1 - nearness) * smoothStep(top + 30, bottom, y) * 0.95);
    for (let x = 0; x < WIDTH; x++) {
      const left = y * length + ((x + Math.floor(offset)) % length);
      const right = y * length + ((x + Math.floor(offset) + 1) % length);
      const amount = mix(cover[left]!, cover[right]!, offset % 1);
      if (!amount) continue;
      blend(canvas, x, y, colour, amount);
      blend(canvas, x, y, light.glow, amount * mix(lit[left]!, lit[right]!, offset % 1));
    }
  }
}

/** Mirrors what is above the shore, through ripples that grow towards the viewer. */
export function paintLake(canvas: Canvas, light: Light, phase: number): void {
  const time = 2 * Math.PI * phase;
  const deep = mixColours(light.zenith, light.shadow, 0.5);
  for (let y = SHORE_Y; y < HEIGHT; y++) {
    const near = (y - SHORE_Y) / (HEIGHT - SHORE_Y);
    const distance = 34 / (near + 0.3);
    for (let x = 0; x < WIDTH; x++) {
      const across = (x - WIDTH / 2) / (30 + 70 * near);
      const ripple = Math.sin(distance + time * 14 + 1.4 * Math.sin(across + distance * 0.31 + time * 5));
      const mirrorY = Math.min(SHORE_Y - 1.01, SHORE_Y - 1 - (y - SHORE_Y) * 1.6 + ripple * (0.4 + 4.5 * near));
      const from = (Math.floor(mirrorY) * WIDTH + x) * 3;
      for (let channel = 0; channel < 3; channel++) {
        const mirrored = mix(canvas[from + channel]!, canvas[from + WIDTH * 3 + channel]!, mirrorY % 1);
        canvas[(y * WIDTH + x) * 3 + channel] = mirrored;
      }
      const glare = smoothStep(215, 252, canvas[(y * WIDTH + x) * 3 + 1]!);
      blend(canvas, x, y, deep, (0.16 + near * (0.34 + 0.035 * ripple)) * (1 - 0.7 * glare));
    }
    if (y < SHORE_Y + 2) for (let x = 0; x < WIDTH; x++) blend(canvas, x, y, light.horizon, 0.2);
  }
}
