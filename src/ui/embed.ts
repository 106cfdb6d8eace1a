import { rememberChoice } from '../browser/sharing-choice.ts';
import {
  ADAPTATION_KEYS,
  type AdaptationOptions,
  changeAdaptation,
  DEFAULT_ADAPTATION,
} from '../playback/adaptation-options.ts';
import type { SharingSettings } from '../playback/engine-slot.ts';
import type { Player, PlayerOptions, PlayerStats, Quality } from '../playback/player-api.ts';
import { adaptationFromText, complaintAbout, textName } from './adaptation-text.ts';
import { mountPlayer, styleFrame } from './mount-player.ts';
import { signalingBeside } from './signaling-url.ts';

const VIDEO_ATTRIBUTES = ['autoplay', 'muted', 'loop', 'poster'];
const OPTION_ATTRIBUTES = ['src', 'signaling', 'stream-name', 'delay', 'coding', 'token'];
const SHARING_ATTRIBUTES = ['sharing', 'max-upload-bits-per-second'];
const ADAPTATION_ATTRIBUTES = ADAPTATION_KEYS.map(textName);

class PlayerElement extends HTMLElement {
  static readonly observedAttributes = [
    ...VIDEO_ATTRIBUTES,
    ...OPTION_ATTRIBUTES,
    ...ADAPTATION_ATTRIBUTES,
    ...SHARING_ATTRIBUTES,
  ];

  readonly video = Object.assign(document.createElement('video'), { controls: true, playsInline: true });
  #player: Player | undefined;
  #playing: string | undefined;

  /** Undefined while there is no player. */
  stats(): PlayerStats | undefined {
    return this.#player?.stats();
  }

  setSharing(on: boolean): void {
    rememberChoice(Boolean(on));
    if (on && !this.#sharing().sharing) this.setAttribute('sharing', 'ask');
  }

  qualities(): Quality[] {
    return this.#player?.qualities() ?? [];
  }

  /** Sets the options' attributes. Throws `bad-option`, having changed nothing. */
  setAdaptation(changes: AdaptationOptions): void {
    changeAdaptation(DEFAULT_ADAPTATION, changes);
    for (const [key, value] of Object.entries(changes)) {
      if (value === undefined) this.removeAttribute(textName(key));
      else this.setAttribute(textName(key), String(value));
    }
  }

  /** Removing the element from the page does the same. */
  destroy(): void {
    this.#player?.destroy();
    this.#player = this.#playing = undefined;
  }

  connectedCallback(): void {
    styleFrame(this);
    // A clone, or markup that was saved and put back, brings the video of the element that it came from.
    if (this.video.parentNode !== this) this.replaceChildren(this.video);
    this.#updateSoon();
  }

  disconnectedCallback(): void {
    this.#updateSoon();
  }

  attributeChangedCallback(name: string, _previous: string | null, value: string | null): void {
    if (name === 'sharing') this.#player?.configureSharing({ sharing: this.#sharing().sharing });
    if (!VIDEO_ATTRIBUTES.includes(name)) return this.#updateSoon();
    if (value === null) this.video.removeAttribute(name);
    else this.video.setAttribute(name, value);
    // The attribute alone mutes only a video that the parser made.
    if (name === 'muted') this.video.muted = value !== null;
  }

  /** Waits out the caller's other changes, so that several make one restart, and a move within the page none. */
  #updateSoon(): void {
    queueMicrotask(() => {
      const options = this.isConnected ? this.#options() : undefined;
      const adaptation = adaptationFromText((name) => this.getAttribute(name));
      // A bad value gets a new player, which reports it like any other.
      const complaint = complaintAbout(adaptation, this.#sharing());
      const playing = JSON.stringify(options && { ...options, complaint, token: Boolean(options.token) });
      if (playing === this.#playing) {
        if (complaint) return;
        this.#player?.configureSharing(this.#sharing());
        return this.#player?.setAdaptation(adaptation);
      }
      this.destroy();
      if (!options) return;
      this.#playing = playing;
      this.#player = mountPlayer(this, this.video, { ...options, ...adaptation, ...this.#sharing() });
      for (const event of ['error', 'notice', 'quality', 'sharing'] as const) {
        this.#player.on(event, (detail) => this.dispatchEvent(new CustomEvent(event, { detail })));
      }
    });
  }

  #options(): PlayerOptions | undefined {
    const [src, signaling, streamName, delay, coding, token] = OPTION_ATTRIBUTES.map((name) =>
      this.getAttribute(name)?.trim(),
    );
    if (!src) return undefined;
    return {
      src,
      signaling: signaling || signalingBeside(import.meta.url),
      streamName: streamName || undefined,
      liveDelaySeconds: delay ? Number(delay) : undefined,
      coding: (coding || undefined) as PlayerOptions['coding'],
      // Read for each connection, so that a renewed token starts no new player.
      token: token ? () => this.getAttribute('token')?.trim() : undefined,
    };
  }

  /** A value that is not a clear yes is a no: sharing shows the viewer's address to others. */
  #sharing(): SharingSettings {
    const [sharing = '', cap] = SHARING_ATTRIBUTES.map((name) => this.getAttribute(name)?.trim().toLowerCase());
    return {
      sharing: sharing === 'ask' ? sharing : ['', 'on', 'true'].includes(sharing),
      maxUploadBitsPerSecond: cap ? Number(cap) : undefined,
    };
  }
}

if (!customElements.get('layercast-player')) customElements.define('layercast-player', PlayerElement);
