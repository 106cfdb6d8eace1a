import type { Light } from './light.ts';
import { clamp, fractal, mix, noise, random, smoothStep } from './noise.ts';
import { blend, type Canvas, type Colour, mixColours, SHORE_Y, WIDTH } from './stage.ts';

const TURN = 2 * Math.PI;
const WHITE: Colour = [255, 252, 240];
const CLOUD_ROWS = 200;

const clouds = Float32Array.from({ length: WIDTH * CLOUD_ROWS }, (_, index) => {
  const [x, y] = [index % WIDTH, Math.floor(index / WIDTH)];
  return smoothStep(0.52, 0.78, fractal((x * 4) / WIDTH, y / 26 + 7, 4, 6)) * Math.sin((Math.PI * y) / CLOUD_ROWS);
});

export function paintSky(canvas: Canvas, light: Light, phase: number): void {
  for (let y = 0; y < SHORE_Y; y++) {
    const high = mixColours(light.zenith, light.sky, smoothStep(-30, 135, y));
    const colour = mixColours(high, light.horizon, smoothStep(85, 215, y));
    for (let x = 0; x < WIDTH; x++) blend(canvas, x, y, colour, 1);
  }
  if (light.night > 0) paintStars(canvas, light.night, phase);
  if (light.night > 0.5) paintAurora(canvas, 2 * light.night - 1, phase);
  paintSun(canvas, light, phase);
  const drift = phase * WIDTH;
  for (let y = 0; y < CLOUD_ROWS; y++) {
    for (let x = 0; x < WIDTH; x++) {
      const left = x + Math.floor(drift);
      const cover = mix(clouds[y * WIDTH + (left % WIDTH)]!, clouds[y * WIDTH + ((left + 1) % WIDTH)]!, drift % 1);
      if (cover > 0) blend(canvas, x, y, light.glow, cover * (0.85 - 0.75 * light.night));
    }
  }
}

function paintSun(canvas: Canvas, light: Light, phase: number): void {
  const angle = TURN * (phase - 0.84);
  const [sunX, sunY] = [WIDTH * (0.48 + 0.26 * Math.sin(angle)), 190 - 135 * Math.cos(angle)];
  const strength = smoothStep(320, 200, sunY);
  if (!strength) return;
  for (let y = 0; y < SHORE_Y; y++) {
    for (let x = 0; x < WIDTH; x++) {
      const squared = (x - sunX) ** 2 + (y - sunY) ** 2;
      blend(canvas, x, y, light.glow, strength / (1 + squared / 2600));
      if (squared < 400) blend(canvas, x, y, WHITE, clamp((18 - Math.sqrt(squared)) / 2));
    }
  }
}

function paintStars(canvas: Canvas, night: number, phase: number): void {
  for (let star = 0; star < 520; star++) {
    const [x, y] = [Math.floor(random(star, 1) * (WIDTH - 1)), Math.floor(random(star, 2) * 230)];
    const brightness = night * random(star, 3) ** 2 * (0.85 + 0.15 * Math.sin(TURN * (phase * 20 + random(star, 4))));
    blend(canvas, x, y, WHITE, brightness);
    for (const [right, down] of [
      [1, 0],
      [0, 1],
      [1, 1],
    ] as const)
      blend(canvas, x + right, y + down, WHITE, brightness ** 3 / 2);
  }
}

function paintAurora(canvas: Canvas, strength: number, phase: number): void {
  for (let x = 0; x < WIDTH; x++) {
    const hem = 105 + 34 * Math.sin(x / 110 + phase * 22) + 14 * Math.sin(x / 43 - phase * 37);
    const rays = 0.3 + 0.45 * noise(x / 70, phase * 25, 99) + 0.25 * noise(x / 7, phase * 45, 999);
    for (let y = 0; y < hem + 14; y++) {
      const amount = strength * rays * smoothStep(14, -6, y - hem) * Math.exp(Math.min(0, y - hem) / 48);
      blend(canvas, x, y, mixColours([70, 255, 170], [150, 80, 240], clamp((hem - y) / 95)), amount);
    }
  }
}

export function paintBirds(canvas: Canvas, light: Light, phase: number): void {
  const flight = ((phase + 0.06) % 0.33334) * 3;
  for (let bird = 0; bird < 9; bird++) {
    const rank = Math.ceil(bird / 2);
    const centreX = flight * (WIDTH + 240) - 20 - rank * 24 - 10 * random(bird);
    const centreY = 120 - 45 * flight + rank * (bird % 2 ? 9 : -7);
    const beat = Math.sin(TURN * (phase * 96 + random(bird, 5)));
    for (let x = Math.max(0, Math.ceil(centreX - 7)); x < Math.min(WIDTH, centreX + 7); x++) {
      const span = Math.abs(x - centreX) / 7;
      const wingY = centreY - 2.2 * Math.sin(span * 2.6) - 3.5 * beat * span ** 1.5;
      for (let y = Math.floor(wingY) - 1; y <= wingY + 2; y++) {
        blend(canvas, x, y, light.shadow, clamp(1.35 - 0.7 * span - Math.abs(y - wingY)) * (1 - light.night));
      }
    }
  }
}
