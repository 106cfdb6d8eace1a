import { Actions } from './actions.ts';
import { createControlBar } from './control-bar.ts';
import styles from './controls.css?inline';
import { addStyles, make, set } from './dom.ts';
import { pressKey } from './keys.ts';
import { cueLifter } from './lift-cues.ts';
import { watchMedia } from './media-state.ts';
import popupStyles from './popup.css?inline';
import type { Scene } from './scene.ts';
import { SettingsMenu } from './settings-menu.ts';
import { createSharingPanel, createSharingPrompt } from './sharing.ts';
import { createStartButton } from './start-button.ts';

const IDLE_MS = 3000;
/** For what changes with no event: the edge of a paused live stream, and the number of peers. */
const TICK_MS = 1000;

export interface Controls {
  render(): void;
}

/** Puts the controls in the frame's overlay, until `signal` aborts. */
export function mountControls(scene: Scene, overlay: HTMLElement, signal: AbortSignal): Controls {
  const { video, host } = scene;
  const root = host.shadowRoot!;
  const slot = root.querySelector('slot')!;
  let isDue = false;
  let idleAtMs = 0;
  let pointerType = 'mouse';
  let hadPopup = false;

  const actions = new Actions(scene, watchMedia(scene, render, signal));
  const sharing = createSharingPanel(scene);
  const settings = new SettingsMenu(scene, actions);
  const popups = [sharing.popup, settings.popup];
  const bar = createControlBar(scene, actions, [sharing.popup.opener, settings.popup.opener]);
  const prompt = createSharingPrompt(scene, overlay);
  const parts = [createStartButton(scene, actions, signal), prompt, bar, sharing, settings];
  const element = make('div', { class: 'controls' }, ...parts.map((part) => part.element));
  const liftCues = cueLifter(video);

  /** Many changes in one task make one drawing. */
  function render(): void {
    if (!isDue) queueMicrotask(draw);
    isDue = true;
  }

  function draw(): void {
    isDue = false;
    if (signal.aborted) return;
    // Faster than live, a stream would only run dry.
    if (actions.speed > 1 && actions.behindSeconds === 0) actions.setSpeed(1);
    const isInUse = popups.some(({ isOpen }) => isOpen) || bar.element.matches(':focus-within:has(:focus-visible)');
    const isPointedAt = pointerType === 'mouse' && bar.element.matches(':hover');
    const isIdle = !video.paused && !isInUse && !isPointedAt && performance.now() >= idleAtMs;
    const isEmpty = !scene.player || Boolean(scene.error && video.readyState === video.HAVE_NOTHING);
    // What cannot be seen is not drawn, but for the tick that keeps it true for screen readers.
    if (isIdle && slot.hasAttribute('data-idle') && !isTick) return prompt.render();
    isTick = false;
    for (const target of [element, slot]) set(target, { 'data-idle': isIdle });
    set(element, { hidden: isEmpty });
    for (const part of parts) part.render();
    liftCues(isIdle || !video.textTracks.length ? 0 : bar.element.offsetHeight);
  }

  function wake(forMs = IDLE_MS): void {
    idleAtMs = performance.now() + forMs;
    render();
  }

  function clickPicture(): void {
    if (scene.error || hadPopup) return;
    overlay.focus({ preventScroll: true });
    if (pointerType !== 'touch') return actions.togglePlay();
    wake(slot.hasAttribute('data-idle') ? IDLE_MS : 0);
  }

  function on<Name extends keyof HTMLElementEventMap>(
    target: EventTarget,
    event: Name,
    listener: (event: HTMLElementEventMap[Name]) => unknown,
  ): void {
    target.addEventListener(event, listener as EventListener, { signal });
  }

  on(host, 'pointerdown', (event) => {
    pointerType = event.pointerType;
    hadPopup = popups.some(({ isOpen }) => isOpen);
  });
  on(host, 'pointermove', (event) => (event.pointerType !== 'touch' || event.target !== video) && wake());
  on(host, 'pointerleave', (event) => event.pointerType === 'mouse' && wake(0));
  on(video, 'click', clickPicture);
  on(video, 'dblclick', () => pointerType !== 'touch' && actions.toggleFullScreen());
  on(video, 'play', () => wake());
  on(element, 'click', () => {
    // The large button takes no focus, and a popup that has closed has none to give.
    if (!root.activeElement) overlay.focus({ preventScroll: true });
    wake();
  });
  on(overlay, 'focusin', () => root.activeElement !== overlay && wake());
  on(overlay, 'keydown', (event) => {
    pressKey(event, actions);
    wake();
  });
  on(video.textTracks, 'change', render);

  let isTick = true;
  const ticking = setInterval(() => {
    isTick = true;
    render();
  }, TICK_MS);
  signal.addEventListener('abort', () => {
    clearInterval(ticking);
    liftCues(0);
    element.remove();
    set(slot, { 'data-idle': false });
  });
  addStyles(root, styles + popupStyles);
  overlay.append(element);
  wake();
  return { render };
}
