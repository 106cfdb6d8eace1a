import type { Actions } from './actions.ts';
import { type Choice, type Setting, settingsOf } from './choices.ts';
import { button, make, set, setText } from './dom.ts';
import { icon, iconButton, setIcon } from './icons.ts';
import { Popup } from './popup.ts';
import type { Part, Scene } from './scene.ts';

/** The item above or below, or beside among tiles. The ends join up. */
function neighbour(items: HTMLElement[], from: HTMLElement, key: string): HTMLElement | undefined {
  const at = items.indexOf(from);
  const onward = [...items.slice(at + 1), ...items.slice(0, at)];
  const ordered = ['ArrowUp', 'ArrowLeft'].includes(key) ? onward.toReversed() : onward;
  if (key === 'Home' || key === 'End') return items.at(key === 'Home' ? 0 : -1);
  if (key === 'ArrowLeft' || key === 'ArrowRight') return ordered[0];
  const top = ordered.find(({ offsetTop }) => offsetTop !== from.offsetTop)?.offsetTop;
  const distance = ({ offsetLeft }: HTMLElement): number => Math.abs(offsetLeft - from.offsetLeft);
  return ordered.filter(({ offsetTop }) => offsetTop === top).sort((a, b) => distance(a) - distance(b))[0];
}

/** Lists the settings, and then the choices of one. */
export class SettingsMenu implements Part {
  readonly popup: Popup;
  readonly element: HTMLElement;
  private readonly menu = make('div', { role: 'menu' });
  private readonly back = iconButton('back', () => this.turnTo(undefined));
  private page: Setting['name'] | undefined;
  /** Items are made anew only when this changes, so that one is not replaced under a press. */
  private drawn = '';

  constructor(
    private readonly scene: Scene,
    private readonly actions: Actions,
  ) {
    this.popup = new Popup(scene, 'settings', () => this.turnTo((this.page = undefined)), this.menu);
    this.popup.header.prepend(this.back);
    this.element = this.popup.element;
    this.menu.addEventListener('keydown', (event) => this.press(event));
  }

  render(): void {
    const { say } = this.scene;
    const settings = this.popup.isOpen ? settingsOf(this.scene, this.actions) : [];
    const open = settings.find(({ name }) => name === this.page);
    const title = say(open?.name ?? 'settings');
    this.popup.render('settings', say('settings'), title);
    if (!this.popup.isOpen) return;
    setIcon(this.back, 'back', say('back'));
    set(this.back, { hidden: !open });
    set(this.menu, { 'aria-label': title, class: open?.isTiled ? 'tiles' : 'list' });
    const rows = open?.choices ?? settings.map(({ name, value }) => ({ label: say(name), detail: value }));
    const drawn = JSON.stringify([title, rows.map(({ label }) => label)]);
    if (drawn !== this.drawn) {
      const hadFocus = this.menu.matches(':focus-within');
      const items = open?.choices.map((choice, at) => this.choiceItem(choice, at));
      this.menu.replaceChildren(...(items ?? settings.map((setting) => this.settingItem(setting))));
      this.drawn = drawn;
      if (hadFocus) this.focus(this.items[0]);
    }
    for (const [at, item] of this.items.entries()) {
      setText(item.querySelector('.detail')!, rows[at]!.detail ?? '');
      set(item, { 'aria-checked': open && `${open.choices[at]!.selected}` });
    }
  }

  private get items(): HTMLElement[] {
    return Array.from(this.menu.children) as HTMLElement[];
  }

  private item(role: string, label: string, onClick: () => void, mark: SVGElement): HTMLElement {
    const texts = [make('span', { class: 'label' }, label), ' ', make('span', { class: 'detail' })];
    return button({ role, tabindex: '-1' }, onClick, ...texts, mark);
  }

  private settingItem({ name }: Setting): HTMLElement {
    const item = this.item('menuitem', this.scene.say(name), () => this.turnTo(name), icon('next'));
    set(item, { 'aria-haspopup': 'menu', 'data-setting': name });
    return item;
  }

  private choiceItem({ label, isWide }: Choice, at: number): HTMLElement {
    const choose = (): void => {
      settingsOf(this.scene, this.actions)
        .find(({ name }) => name === this.page)
        ?.choices[at]?.choose();
      this.popup.close();
    };
    const item = this.item('menuitemradio', label, choose, icon('check'));
    set(item, { class: isWide && 'wide' });
    return item;
  }

  private turnTo(page: Setting['name'] | undefined): void {
    const left = this.page;
    this.page = page;
    this.render();
    this.focus(this.menu.querySelector<HTMLElement>(`[aria-checked=true], [data-setting=${left}]`) ?? this.items[0]);
  }

  private focus(item: HTMLElement | undefined): void {
    for (const other of this.items) other.tabIndex = other === item ? 0 : -1;
    item?.focus();
  }

  private press(event: KeyboardEvent): void {
    const { key } = event;
    const item = event.target as HTMLElement;
    const isList = this.menu.className === 'list';
    if (key === 'Backspace' || (key === 'ArrowLeft' && isList)) {
      if (this.page) this.turnTo(undefined);
    } else if (key === 'ArrowRight' && isList) {
      if (!this.page) item.click();
    } else if (/^(Arrow|Home|End)/.test(key)) {
      this.focus(neighbour(this.items, item, key) ?? item);
    } else {
      return;
    }
    event.preventDefault();
  }
}
