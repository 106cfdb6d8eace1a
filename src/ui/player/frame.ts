import { ADAPTATION_KEYS, type AdaptationOptions } from '../../playback/player/adaptation-options.ts';
import { tokenFor } from '../../playback/sharing/engine-slot.ts';
import type { Player, PlayerEvents, PlayerOptions } from '../../playback/player/player-api.ts';
import type { PlayerError } from '../../playback/player/player-error.ts';
import type { RequestHook } from '../../playback/http/request-options.ts';
import { LazyControls } from './lazy-controls.ts';
import { addStyles, make, set } from './dom.ts';
import styles from './frame.css?inline';
import { changesIn, playerKey, SHARING_KEYS } from './player-key.ts';
import type { Scene } from './scene.ts';
import { createStatus } from './status.ts';
import { complaintAboutStrings, type PlayerStrings, type Say, sayWith } from './strings.ts';

const PLAYER_EVENTS = ['error', 'notice', 'quality', 'sharing'] as const;
const VIDEO_EVENTS = 'emptied loadedmetadata canplay play playing pause waiting seeking seeked suspend'.split(' ');

export interface FrameEvents extends PlayerEvents {
  /** The viewer has chosen from the quality menu. */
  adaptation: Pick<AdaptationOptions, 'quality'>;
}

export type PlayerFactory = (video: HTMLVideoElement, options: PlayerOptions) => Player;

type Emit = <Name extends keyof FrameEvents>(event: Name, detail: FrameEvents[Name]) => void;

export interface Appearance {
  readonly controls: boolean;
  readonly strings: PlayerStrings | undefined;
}

/** What the React component and the custom element share: `host` holds `video`, and gets a player and its controls. */
export class Frame implements Scene {
  player: Player | undefined;
  error: PlayerError | undefined;
  quality = 'auto';
  say: Say = sayWith(undefined);
  private strings: PlayerStrings | undefined;
  private stringsComplaint: string | undefined;
  private options: PlayerOptions | undefined;
  private readonly alive = new AbortController();
  private readonly slot = make('slot');
  private readonly overlay = make('div', { class: 'overlay', role: 'group', tabindex: '-1' });
  private readonly controls: LazyControls;
  private readonly status = createStatus(
    this,
    () => String(this.strings?.errors?.[this.error!.code] || this.error!.message),
    () => this.retryAndPlay(),
  );

  constructor(
    readonly host: HTMLElement,
    readonly video: HTMLVideoElement,
    private readonly createPlayer: PlayerFactory,
    private readonly emit: Emit,
  ) {
    const { signal } = this.alive;
    const root = host.shadowRoot ?? host.attachShadow({ mode: 'open' });
    addStyles(root, styles);
    root.querySelector('slot')?.remove();
    this.overlay.append(this.status.element);
    root.append(this.slot, this.overlay);
    this.controls = new LazyControls(this, this.overlay, signal);
    for (const event of VIDEO_EVENTS) video.addEventListener(event, () => this.render(), { signal });
  }

  /** Starts another player only if the one that runs cannot take the change. Without options it stops. */
  play(options: PlayerOptions | undefined): void {
    const before = this.options;
    this.options = options;
    if (!before || !options || playerKey(before) !== playerKey(options)) {
      this.player?.destroy();
      if (options) this.start(options);
    } else if (this.error?.code !== 'bad-option') {
      this.player?.configureSharing(changesIn(SHARING_KEYS, before, options));
      this.player?.setAdaptation(changesIn(ADAPTATION_KEYS, before, options));
    }
  }

  show({ controls, strings }: Appearance): void {
    const complaint = complaintAboutStrings(strings);
    if (complaint && complaint !== this.stringsComplaint) console.warn(`Layercast: ${complaint}`);
    this.stringsComplaint = complaint;
    this.strings = strings;
    this.say = sayWith(strings);
    this.controls.want(controls);
    this.render();
  }

  chooseQuality(quality: string): void {
    this.player?.setAdaptation({ quality });
    this.emit('adaptation', { quality });
  }

  /** The video stays on show. */
  destroy(): void {
    this.play(undefined);
    this.alive.abort();
    this.status.destroy();
    this.overlay.remove();
  }

  private start(options: PlayerOptions): void {
    // A renewed token serves the next connection, and playback goes on.
    const token = options.token && ((url: string) => tokenFor(this.options?.token, url));
    const newestHook: RequestHook = (request) => this.options?.prepareRequest?.(request);
    const prepareRequest = typeof options.prepareRequest === 'function' ? newestHook : options.prepareRequest;
    const inner = this.createPlayer(this.video, { ...options, token, prepareRequest });
    const player: Player = {
      ...inner,
      setAdaptation: (changes) => {
        inner.setAdaptation(changes);
        if ('quality' in changes) this.change(player, { quality: changes.quality ?? 'auto' });
      },
      retry: () => {
        inner.retry();
        this.change(player, { error: undefined });
      },
      destroy: () => {
        inner.destroy();
        this.change(player, { player: undefined, error: undefined });
      },
    };
    this.player = player;
    this.change(player, { quality: options.quality ?? 'auto' });
    inner.on('error', (error) => this.change(player, { error }));
    for (const event of PLAYER_EVENTS) {
      inner.on(event, (detail) => {
        this.render();
        this.emit(event, detail);
      });
    }
  }

  /** A site may still hold a player that has been replaced. */
  private change(player: Player, changes: Partial<Pick<Scene, 'player' | 'error' | 'quality'>>): void {
    if (player !== this.player) return;
    Object.assign(this, changes);
    this.render();
  }

  private retryAndPlay(): void {
    // The button is about to go, and would take the keyboard's place with it.
    this.overlay.focus({ preventScroll: true });
    this.player?.retry();
    this.video.play().catch(() => undefined);
  }

  private render(): void {
    set(this.overlay, { 'aria-label': this.say('player'), 'data-failed': Boolean(this.error) });
    this.status.render();
    this.controls.render();
  }
}
