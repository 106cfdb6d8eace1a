import { rememberChoice, rememberedChoice, watchChoice } from '../../browser/sharing-choice.ts';

export type SharingSetting = boolean | 'ask';

/** With `ask`, the viewer has yet to answer. With `disabled`, there is nothing to ask or to switch. */
export type SharingState = 'ask' | 'on' | 'off' | 'disabled';

/** Weighs the site's setting and the viewer's choice. */
export class Consent {
  private choice = rememberedChoice();
  private told: SharingState | undefined;

  /** `onChange` is also called once soon, when the caller has had time to listen. */
  constructor(
    private setting: SharingSetting,
    private readonly isPossible: boolean,
    private readonly onChange: (state: SharingState) => void,
    private readonly signal: AbortSignal,
  ) {
    watchChoice(() => {
      this.choice = rememberedChoice();
      this.tell();
    }, signal);
    queueMicrotask(() => this.tell());
  }

  get state(): SharingState {
    if (!this.isPossible || !this.setting || this.signal.aborted) return 'disabled';
    if (this.choice === undefined) return this.setting === true ? 'on' : 'ask';
    return this.choice ? 'on' : 'off';
  }

  set(setting: SharingSetting): void {
    this.setting = setting;
    this.tell();
  }

  /** Where the site said `false` no switch is shown, so a yes there is the site's own, for this player. */
  choose(on: boolean): void {
    if (this.signal.aborted) return;
    if (on) this.setting ||= 'ask';
    rememberChoice(on);
  }

  private tell(): void {
    if (this.state !== this.told) this.onChange((this.told = this.state));
  }
}
