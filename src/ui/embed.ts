import type { Player, PlayerOptions, PlayerStats } from '../playback/player-api.ts';
import { mountPlayer, styleFrame } from './mount-player.ts';
import { signalingBeside } from './signaling-url.ts';

const VIDEO_ATTRIBUTES = ['autoplay', 'muted', 'loop', 'poster'];
const OPTION_ATTRIBUTES = ['src', 'signaling', 'stream-name', 'delay'];

class PlayerElement extends HTMLElement {
  static readonly observedAttributes = [...VIDEO_ATTRIBUTES, ...OPTION_ATTRIBUTES, 'sharing'];

  readonly video = Object.assign(document.createElement('video'), { controls: true, playsInline: true });
  #player: Player | undefined;
  #playing: string | undefined;

  /** Undefined while there is no player. */
  stats(): PlayerStats | undefined {
    return this.#player?.stats();
  }

  setSharing(on: boolean): void {
    this.setAttribute('sharing', on ? 'on' : 'off');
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
    if (name === 'sharing') return this.#player?.setSharing(this.#sharing());
    if (OPTION_ATTRIBUTES.includes(name)) return this.#updateSoon();
    if (value === null) this.video.removeAttribute(name);
    else this.video.setAttribute(name, value);
    // The attribute alone mutes only a video that the parser made.
    if (name === 'muted') this.video.muted = value !== null;
  }

  /** Waits out the caller's other changes, so that several make one restart, and a move within the page none. */
  #updateSoon(): void {
    queueMicrotask(() => {
      const options = this.isConnected ? this.#options() : undefined;
      if (JSON.stringify(options) === this.#playing) return;
      this.destroy();
      if (!options) return;
      this.#playing = JSON.stringify(options);
      this.#player = mountPlayer(this, this.video, { ...options, sharing: this.#sharing() });
      for (const event of ['error', 'notice', 'quality'] as const) {
        this.#player.on(event, (detail) => this.dispatchEvent(new CustomEvent(event, { detail })));
      }
    });
  }

  #options(): PlayerOptions | undefined {
    const [src, signaling, streamName, delay] = OPTION_ATTRIBUTES.map((name) => this.getAttribute(name)?.trim());
    if (!src) return undefined;
    return {
      src,
      signaling: signaling || signalingBeside(import.meta.url),
      streamName: streamName || undefined,
      liveDelaySeconds: delay ? Number(delay) : undefined,
    };
  }

  /** A value that is not a clear yes is a no: sharing shows the viewer's address to others. */
  #sharing(): boolean {
    return /^(|on|true)$/i.test(this.getAttribute('sharing')?.trim() ?? '');
  }
}

if (!customElements.get('layercast-player')) customElements.define('layercast-player', PlayerElement);
