import type { Actions } from './actions.ts';

const STEP_SECONDS = 5;
const JUMP_SECONDS = 10;
const VOLUME_STEP = 0.1;

type Keys = Record<string, (actions: Actions) => void>;

/** They go on while the key is held. */
const STEPS: Keys = {
  arrowleft: (actions) => actions.seekBy(-STEP_SECONDS),
  arrowright: (actions) => actions.seekBy(STEP_SECONDS),
  j: (actions) => actions.seekBy(-JUMP_SECONDS),
  l: (actions) => actions.seekBy(JUMP_SECONDS),
  arrowup: (actions) => actions.changeVolume(VOLUME_STEP),
  arrowdown: (actions) => actions.changeVolume(-VOLUME_STEP),
};

const PRESSES: Keys = {
  ' ': (actions) => actions.togglePlay(),
  k: (actions) => actions.togglePlay(),
  m: (actions) => actions.toggleMute(),
  c: (actions) => actions.toggleCaptions(),
  f: (actions) => actions.toggleFullScreen(),
  p: (actions) => actions.togglePictureInPicture(),
  '<': (actions) => actions.stepSpeed(-1),
  '>': (actions) => actions.stepSpeed(1),
  home: (actions) => actions.seekToShare(0),
  end: (actions) => actions.seekToShare(1),
  ...Object.fromEntries(
    Array.from({ length: 10 }, (_, digit) => [digit, (actions: Actions) => actions.seekToShare(digit / 10)]),
  ),
};

/** On a slider all four arrows move that slider. */
const ON_SLIDERS: Record<string, Record<string, string>> = {
  'media-time-range': { arrowup: 'arrowright', arrowdown: 'arrowleft' },
  'media-volume-range': { arrowright: 'arrowup', arrowleft: 'arrowdown', home: 'its own', end: 'its own' },
};

/** For a key pressed within the player. The browser's own shortcuts, and Space on a button, are left alone. */
export function pressKey(event: KeyboardEvent, actions: Actions): void {
  const target = event.target as Element;
  const pressed = event.key.toLowerCase();
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (target.matches('[role=alert]') || (pressed === ' ' && target.matches('button'))) return;
  const key = ON_SLIDERS[target.localName]?.[pressed] ?? pressed;
  const action = STEPS[key] ?? PRESSES[key];
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || key in STEPS) action(actions);
}
