import { button, make, set, setText } from './dom.ts';
import { Popup } from './popup.ts';
import type { Part, Scene } from './scene.ts';

/** The switch, with what it means. There is none where the site has turned sharing off or it cannot work. */
export function createSharingPanel(scene: Scene): Part & { readonly popup: Popup } {
  const isOn = (): boolean => scene.player?.stats().sharingState === 'on';
  const label = make('span');
  const toggle = button(
    { role: 'switch', 'aria-describedby': 'explanation' },
    () => scene.player?.setSharing(!isOn()),
    label,
    make('span', { class: 'knob' }),
  );
  const explanation = make('p', { id: 'explanation' });
  const peers = make('p', { class: 'peers' });
  const popup = new Popup(scene, 'sharing', () => toggle.focus(), toggle, explanation, peers);
  return {
    popup,
    element: popup.element,
    render() {
      const { player, say } = scene;
      const { sharingState = 'disabled', peers: count = 0 } = player?.stats() ?? {};
      if (sharingState === 'disabled') popup.close();
      popup.render(sharingState === 'on' ? 'sharing' : 'notSharing', say('sharing'));
      set(popup.opener, { hidden: sharingState === 'disabled', 'data-on': sharingState === 'on' });
      set(toggle, { 'aria-checked': `${sharingState === 'on'}` });
      setText(label, say('sharingSwitch'));
      setText(explanation, say('sharingExplanation'));
      setText(peers, say('sharingPeers', { count }));
    },
  };
}

/** Asks once, for `sharing: 'ask'`. The video plays behind it, and it takes nobody's focus. */
export function createSharingPrompt(scene: Scene, overlay: HTMLElement): Part {
  const answer = (isYes: boolean): HTMLButtonElement =>
    button({ class: isYes ? 'action' : 'action plain' }, () => {
      overlay.focus({ preventScroll: true });
      scene.player?.setSharing(isYes);
    });
  const [yes, no] = [answer(true), answer(false)];
  const question = make('strong', { id: 'question' });
  const explanation = make('p', { id: 'reason' });
  const element = make(
    'div',
    { class: 'prompt', role: 'dialog', 'aria-labelledby': 'question', 'aria-describedby': 'reason' },
    question,
    explanation,
    make('div', {}, yes, no),
  );
  return {
    element,
    render() {
      const { player, error, say } = scene;
      set(element, { hidden: Boolean(error) || player?.stats().sharingState !== 'ask' });
      setText(question, say('sharingQuestion'));
      setText(explanation, say('sharingExplanation'));
      setText(yes, say('sharingYes'));
      setText(no, say('sharingNo'));
    },
  };
}
