import { make, set, setText } from './dom.ts';
import { iconButton, type IconName, setIcon } from './icons.ts';
import type { Scene } from './scene.ts';

/** A button of the bar, and the panel that it opens. Escape closes it, and so does leaving it. */
export class Popup {
  readonly opener: HTMLButtonElement;
  readonly element: HTMLElement;
  readonly header: HTMLElement;
  private readonly title = make('strong');
  private readonly closer = iconButton('close', () => this.close());

  /** `onOpen` fills the panel and puts the focus in it. */
  constructor(
    private readonly scene: Scene,
    className: string,
    onOpen: () => void,
    ...content: Node[]
  ) {
    this.opener = iconButton(className, () => {
      if (this.isOpen) return this.close();
      this.setOpen(true);
      onOpen();
    });
    this.header = make('div', { class: 'header' }, this.title, this.closer);
    this.element = make('div', { class: 'popup', role: 'dialog', tabindex: '-1' }, this.header, ...content);
    set(this.opener, { 'aria-haspopup': 'dialog' });
    this.setOpen(false);
    // Safari does not focus a clicked button, so the press would close the panel and the click open it again.
    this.opener.addEventListener('mousedown', (event) => this.isOpen && event.preventDefault());
    this.element.addEventListener('keydown', (event) => {
      if (event.key !== 'Escape') return;
      event.preventDefault();
      event.stopPropagation();
      this.close();
    });
    this.element.addEventListener('focusout', () => {
      // A panel that redraws its items takes the focus back within the same task.
      setTimeout(() => document.hasFocus() && !this.element.matches(':focus-within') && this.setOpen(false));
    });
  }

  get isOpen(): boolean {
    return !this.element.hidden;
  }

  close(): void {
    const hadFocus = this.element.matches(':focus-within');
    this.setOpen(false);
    if (hadFocus) this.opener.focus({ preventScroll: true });
  }

  render(icon: IconName, name: string, title = name): void {
    setIcon(this.opener, icon, name);
    setIcon(this.closer, 'close', this.scene.say('close'));
    setText(this.title, title);
    set(this.element, { 'aria-label': name });
  }

  private setOpen(isOpen: boolean): void {
    this.element.hidden = !isOpen;
    set(this.opener, { 'aria-expanded': `${isOpen}` });
  }
}
