import { random, smoothStep } from './noise.ts';
import { SECONDS } from './stage.ts';

export const SAMPLE_RATE = 48_000;

const FRAMES = SECONDS * SAMPLE_RATE;
const BAR_SECONDS = 4;
const ECHO = { seconds: 0.75, level: 0.35, count: 3 };

/** As MIDI notes: D, B minor, G, E minor and A, each with a ninth or a seventh. */
const CHORDS = [
  [50, 57, 64, 66],
  [47, 54, 62, 69],
  [43, 55, 62, 66],
  [52, 59, 62, 67],
  [45, 57, 64, 71],
];

/** Slow chords under a music box, with a chime at the start of each segment. Stereo floats that loop without a seam. */
export function composeMusic(): Float32Array {
  const sound = new Float32Array(FRAMES * 2);
  for (let bar = 0; bar < SECONDS / BAR_SECONDS; bar++) {
    const chord = CHORDS[bar % CHORDS.length]!;
    const start = bar * BAR_SECONDS;
    chord.forEach((note, voice) => add(sound, start - 1, 6.5, 0.25 + voice / 6, 0.045, pad(hertz(note))));
    for (let step = 0; step < 8; step++) {
      const onSegment = step % 4 === 0;
      if (!onSegment && random(bar, step) < 0.35) continue;
      const voice = bell(hertz(chord[1 + Math.floor(random(step, bar) * 3)]! + 12));
      for (let echo = 0; echo < ECHO.count; echo++) {
        const level = (onSegment ? 0.15 : 0.08) * ECHO.level ** echo;
        add(sound, start + step / 2 + echo * ECHO.seconds, 3, (step + echo) % 2 ? 0.3 : 0.7, level, voice);
      }
    }
  }
  return sound;
}

type Voice = (seconds: number) => number;

function hertz(note: number): number {
  return 440 * 2 ** ((note - 69) / 12);
}

function tone(frequency: number, seconds: number): number {
  return Math.sin(2 * Math.PI * frequency * seconds);
}

function pad(frequency: number): Voice {
  return (t) =>
    smoothStep(0, 2, t) *
    smoothStep(6.5, 4, t) *
    (tone(frequency, t) + 0.4 * tone(frequency * 1.003, t) + 0.2 * tone(frequency * 2, t));
}

function bell(frequency: number): Voice {
  return (t) =>
    smoothStep(0, 0.006, t) *
    (Math.exp(-2.4 * t) * tone(frequency, t) + 0.25 * Math.exp(-7 * t) * tone(frequency * 4, t));
}

/** What runs over the end goes to the start. `pan` is 0 for left and 1 for right. */
function add(sound: Float32Array, start: number, seconds: number, pan: number, level: number, voice: Voice): void {
  for (let frame = 0; frame < seconds * SAMPLE_RATE; frame++) {
    const at = ((start * SAMPLE_RATE + frame + FRAMES) % FRAMES) * 2;
    const value = level * voice(frame / SAMPLE_RATE);
    sound[at]! += value * Math.sqrt(1 - pan);
    sound[at + 1]! += value * Math.sqrt(pan);
  }
}
