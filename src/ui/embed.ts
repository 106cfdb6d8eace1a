import { rememberChoice } from '../browser/sharing-choice.ts';
import {
  ADAPTATION_KEYS,
  type AdaptationOptions,
  changeAdaptation,
  DEFAULT_ADAPTATION,
} from '../playback/player/adaptation-options.ts';
import { createPlayer } from '../playback/player/create-player.ts';
import type { SharingSettings } from '../playback/sharing/engine-slot.ts';
import type {
  LiveRange,
  MediaTrack,
  PlayerOptions,
  PlayerStats,
  Quality,
  TrackKind,
} from '../playback/player/player-api.ts';
import type { RequestHook } from '../playback/http/request-options.ts';
import { adaptationFromText, textName } from './adaptation-text.ts';
import { Frame } from './player/frame.ts';
import { mirrorTracks } from './player/mirror-tracks.ts';
import type { PlayerStrings } from './player/strings.ts';
import { signalingBeside } from './signaling-url.ts';

const VIDEO_ATTRIBUTES = ['autoplay', 'muted', 'loop', 'poster', 'crossorigin'];
const OPTION_ATTRIBUTES = ['src', 'signaling', 'stream-name', 'delay', 'coding', 'token', 'credentials', 'pass-query'];
const SHARING_ATTRIBUTES = ['sharing', 'max-upload-bits-per-second'];
const ADAPTATION_ATTRIBUTES = ADAPTATION_KEYS.map(textName);
const OFF = /^\s*(off|false)\s*$/i;

class PlayerElement extends HTMLElement {
  static readonly observedAttributes = [
    'controls',
    ...VIDEO_ATTRIBUTES,
    ...OPTION_ATTRIBUTES,
    ...ADAPTATION_ATTRIBUTES,
    ...SHARING_ATTRIBUTES,
  ];

  readonly video = Object.assign(document.createElement('video'), { playsInline: true });
  #frame: Frame | undefined;
  #strings: PlayerStrings | undefined;
  #prepareRequest: RequestHook | undefined;

  constructor() {
    super();
    this.#strings = this.#takeEarly('strings');
    this.#prepareRequest = this.#takeEarly('prepareRequest') ?? undefined;
    mirrorTracks(this, this.video);
  }

  get strings(): PlayerStrings | undefined {
    return this.#strings;
  }

  set strings(strings: PlayerStrings | undefined) {
    this.#strings = strings;
    this.#show();
  }

  get prepareRequest(): RequestHook | undefined {
    return this.#prepareRequest;
  }

  set prepareRequest(hook: RequestHook | null | undefined) {
    this.#prepareRequest = hook ?? undefined;
    this.#updateSoon();
  }

  /** Undefined while there is no player. */
  stats(): PlayerStats | undefined {
    return this.#frame?.player?.stats();
  }

  setSharing(on: boolean): void {
    rememberChoice(Boolean(on));
    if (on && !this.#sharing().sharing) this.setAttribute('sharing', 'ask');
  }

  qualities(): Quality[] {
    return this.#frame?.player?.qualities() ?? [];
  }

  tracks(kind: TrackKind): MediaTrack[] {
    return this.#frame?.player?.tracks(kind) ?? [];
  }

  selectTrack(kind: TrackKind, index: number): void {
    this.#frame?.player?.selectTrack(kind, index);
  }

  liveRange(): LiveRange | undefined {
    return this.#frame?.player?.liveRange();
  }

  retry(): void {
    this.#frame?.player?.retry();
  }

  /** Sets the options' attributes. Throws `bad-option`, having changed nothing. */
  setAdaptation(changes: AdaptationOptions): void {
    changeAdaptation(DEFAULT_ADAPTATION, changes);
    // The viewer may have chosen another quality than the attribute's.
    this.#frame?.player?.setAdaptation(changes);
    for (const [key, value] of Object.entries(changes)) {
      if (value === undefined) this.removeAttribute(textName(key));
      else this.setAttribute(textName(key), String(value));
    }
  }

  /** Removing the element from the page does the same. */
  destroy(): void {
    this.#frame?.play(undefined);
  }

  connectedCallback(): void {
    if (this.video.parentNode !== this) {
      // A clone, or markup that was saved and put back, brings the video of the element that it came from.
      this.replaceChildren(this.video, ...this.querySelectorAll(':scope > track'));
    }
    this.#frame ??= new Frame(this, this.video, createPlayer, (event, detail) =>
      this.dispatchEvent(new CustomEvent(event, { detail })),
    );
    this.#updateSoon();
  }

  disconnectedCallback(): void {
    this.#updateSoon();
  }

  attributeChangedCallback(name: string, _previous: string | null, value: string | null): void {
    if (name === 'sharing') this.#frame?.player?.configureSharing({ sharing: this.#sharing().sharing });
    if (!VIDEO_ATTRIBUTES.includes(name)) return this.#updateSoon();
    if (value === null) this.video.removeAttribute(name);
    else this.video.setAttribute(name, value);
    // The attribute alone mutes only a video that the parser made.
    if (name === 'muted') this.video.muted = value !== null;
  }

  /** A property that was set before this script came would hide its accessors. */
  #takeEarly<Name extends 'strings' | 'prepareRequest'>(name: Name): PlayerElement[Name] {
    const value = Object.getOwnPropertyDescriptor(this, name)?.value as PlayerElement[Name];
    Reflect.deleteProperty(this, name);
    return value;
  }

  /** Waits out the caller's other changes, so that several make one restart, and a move within the page none. */
  #updateSoon(): void {
    queueMicrotask(() => {
      if (!this.isConnected) {
        this.#frame?.destroy();
        this.#frame = undefined;
      }
      this.#show();
      this.#frame?.play(this.#options());
    });
  }

  #show(): void {
    const controls = !OFF.test(this.getAttribute('controls') ?? '');
    this.#frame?.show({ controls, strings: this.#strings });
  }

  #options(): PlayerOptions | undefined {
    const [src, signaling, streamName, delay, coding, token, credentials, passQuery] = OPTION_ATTRIBUTES.map((name) =>
      this.getAttribute(name)?.trim(),
    );
    if (!src) return undefined;
    return {
      src,
      signaling: signaling || signalingBeside(import.meta.url),
      streamName: streamName || undefined,
      liveDelaySeconds: delay ? Number(delay) : undefined,
      coding: (coding || undefined) as PlayerOptions['coding'],
      // Read for each connection, so that one made in the same task as a renewal has the new token.
      token: token ? () => this.getAttribute('token')?.trim() : undefined,
      credentials: (credentials || undefined) as PlayerOptions['credentials'],
      passQuery: passQuery !== undefined && !OFF.test(passQuery),
      prepareRequest: this.#prepareRequest,
      ...adaptationFromText((name) => this.getAttribute(name)),
      ...this.#sharing(),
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

export type { PlayerElement };

if (!customElements.get('layercast-player')) customElements.define('layercast-player', PlayerElement);
