/** From 0 to 1, and always the same for the same arguments. */
export function random(x: number, y: number = 0): number {
  let hash = Math.imul(x, 0x27d4eb2d) ^ Math.imul(y + 1, 0x165667b1);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}

export function mix(from: number, to: number, amount: number): number {
  return from + (to - from) * amount;
}

export function clamp(value: number): number {
  return value < 0 ? 0 : value > 1 ? 1 : value;
}

export function smoothStep(from: number, to: number, value: number): number {
  const amount = clamp((value - from) / (to - from));
  return amount * amount * (3 - 2 * amount);
}

/** Smooth noise from 0 to 1 that repeats every `period` along x. */
export function noise(x: number, y: number, period: number): number {
  const [column, row] = [Math.floor(x), Math.floor(y)];
  const left = ((column % period) + period) % period;
  const along = smoothStep(0, 1, x - column);
  const at = (line: number): number => mix(random(left, line), random((left + 1) % period, line), along);
  return mix(at(row), at(row + 1), smoothStep(0, 1, y - row));
}

/** Noise at several scales. `ridged` folds each one into sharp crests. */
export function fractal(x: number, y: number, period: number, octaves: number, ridged: boolean = false): number {
  let total = 0;
  for (let octave = 0, scale = 1; octave < octaves; octave++, scale *= 2) {
    const value = noise(x * scale, y * scale + 31 * octave, period * scale);
    total += (ridged ? 1 - Math.abs(2 * value - 1) : value) / (2 * scale);
  }
  return total;
}
