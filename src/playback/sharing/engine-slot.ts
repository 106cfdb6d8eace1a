import type { SenderRule } from '../../adaptation/sender-selection.ts';
import { type BrowserEngineOptions, createEngine, type EngineFactory, hasWebRtc } from '../../browser/create-engine.ts';
import { isMetered, watchConnection } from '../../browser/device.ts';
import type { Engine, SharingNotice, SharingStats as EngineStats } from '../../delivery/engine-api.ts';
import { sumByReason } from '../../delivery/origin/origin-reasons.ts';
import { CODING_MODES, type CodingMode } from '../../mesh/coding/coder.ts';
import { checkOneOf, checkType } from '../player/check-option.ts';
import { Consent, type SharingSetting, type SharingState } from './consent.ts';
import { countStalls } from '../player/element-figures.ts';
import { PlayerError } from '../player/player-error.ts';

/** The options that can be changed while playing. */
export interface SharingSettings {
  /** Whether to exchange pieces with other viewers, or to wait for the viewer's yes. True unless given. */
  readonly sharing?: SharingSetting;
  /** The most media to send to other viewers. With 0, pieces are taken but none is given. */
  readonly maxUploadBitsPerSecond?: number;
}

export interface SharingOptions extends SharingSettings {
  /** The signaling server, such as `wss://example.com/signal`. Without it, everything comes from the origin. */
  readonly signaling?: string;
  /**
   * The site's own name for the stream. Viewers who give it meet each other, whatever their URLs, and nobody else.
   * A function is asked for each source, with its manifest's URL.
   */
  readonly streamName?: string | ((manifestUrl: string) => string | undefined);
  /** The join token, for a server that needs one. A function is asked before each connection, with the manifest's URL. */
  readonly token?: string | ((manifestUrl: string) => string | undefined | Promise<string | undefined>);
  /** Whether to ask neighbours for network-coded blocks. `auto` unless given. */
  readonly coding?: CodingMode;
}

export interface SharingStats extends EngineStats {
  readonly sharingState: SharingState;
}

export interface SharingControls {
  /** The viewer's choice. It is remembered, and holds for all of the site's players. */
  setSharing(on: boolean): void;
  /** Changes the site's options. `undefined` restores a default. Throws `bad-option`, having changed nothing. */
  configureSharing(changes: SharingSettings): void;
}

interface SlotEvents {
  emit(event: 'notice', notice: SharingNotice): void;
  emit(event: 'sharing', state: SharingState): void;
}

export type OpenedStream = Pick<BrowserEngineOptions, 'manifestUrl' | 'sealing' | 'tracks' | 'media'>;

const MAX_NOTICES = 32;
const NO_SIGNALING: SharingNotice = {
  code: 'no-signaling',
  message:
    'No signaling server was named, so the video comes over HTTP alone. Give the option signaling, such as "wss://example.com/signal", or sharing: false.',
};

const NO_COUNTS = {
  peerBytes: 0,
  originBytes: 0,
  uploadedBytes: 0,
  controlBytes: 0,
  duplicateBytes: 0,
  pushedBytes: 0,
  codedBytes: 0,
  droppedPeers: 0,
  relayedBytes: 0,
  openedLinks: 0,
  failedLinks: 0,
};
type Totals = Pick<EngineStats, keyof typeof NO_COUNTS | 'originBytesByReason'>;
const NO_TOTALS: Totals = { ...NO_COUNTS, originBytesByReason: sumByReason() };

/** Throws `PlayerError`. */
export function checkSharingOptions(options: SharingOptions): void {
  const { signaling, sharing, maxUploadBitsPerSecond: cap, streamName, token, coding } = options;
  checkType('signaling', signaling, ['string'], '"wss://example.com/signal"');
  if (sharing !== 'ask') checkType('sharing', sharing, ['boolean'], 'false, or else "ask"');
  if (cap !== undefined && !(typeof cap === 'number' && cap >= 0)) {
    const message = 'The option maxUploadBitsPerSecond must be a number from 0 up, such as 2000000 for 2 Mbit/s.';
    throw new PlayerError('bad-option', message);
  }
  checkType('streamName', streamName, ['string', 'function'], '"match-42"');
  checkType('token', token, ['string', 'function'], 'a JWT');
  checkOneOf('coding', coding, CODING_MODES);
}

export function tokenFor(
  token: SharingOptions['token'],
  manifestUrl: string,
): string | undefined | Promise<string | undefined> {
  return typeof token === 'function' ? token(manifestUrl) : token;
}

/** Holds the engine of whichever stream is playing. The viewer's choice and totals outlast each engine. */
export class EngineSlot {
  private engine: Engine | undefined;
  private watching: AbortController | undefined;
  private readonly alive = new AbortController();
  private readonly consent: Consent;
  private senderRule: SenderRule = 'soonest';
  private closedTotals = NO_TOTALS;
  private readonly told = new Set<string>();

  constructor(
    private options: SharingOptions,
    private readonly events: SlotEvents,
    private readonly makeEngine?: EngineFactory,
  ) {
    const onChange = (state: SharingState): void => {
      this.engine?.setSharing(state === 'on');
      events.emit('sharing', state);
    };
    const isPossible = Boolean(options.signaling) && hasWebRtc();
    this.consent = new Consent(options.sharing ?? true, isPossible, onChange, this.alive.signal);
  }

  /** Replaces any engine opened before. */
  open(stream: OpenedStream): Engine {
    const { signaling, streamName, token, coding } = this.options;
    const name = typeof streamName === 'function' ? streamName(stream.manifestUrl) : streamName;
    this.close();
    this.told.clear();
    if (!signaling && this.options.sharing !== false) queueMicrotask(() => this.tell(NO_SIGNALING));
    this.watching = new AbortController();
    this.engine = createEngine(
      {
        ...stream,
        name: name || undefined,
        signaling,
        sharing: this.consent.state === 'on',
        coding,
        onNotice: (notice) => this.tell(notice),
        token: token ? () => tokenFor(token, stream.manifestUrl) : undefined,
        stalls: countStalls(stream.media, this.watching.signal),
      },
      this.makeEngine,
    );
    this.engine.setSenderRule(this.senderRule);
    this.limitUploads();
    watchConnection(() => this.limitUploads(), this.watching.signal);
    return this.engine;
  }

  /** Says why something is not shared, unless the site or the viewer has turned sharing off anyway. */
  notify(notice: SharingNotice): void {
    if (this.consent.state === 'on') this.tell(notice);
  }

  close(): void {
    this.closedTotals = this.totals();
    this.engine?.destroy();
    this.watching?.abort();
    this.engine = undefined;
  }

  stats(): SharingStats {
    const sharingState = this.consent.state;
    const idle = { peers: 0, sharing: sharingState === 'on', signaling: 'off', uploadLimit: 'none' } as const;
    return { ...idle, ...this.engine?.stats(), ...this.totals(), sharingState };
  }

  setSharing(on: boolean): void {
    this.consent.choose(Boolean(on));
  }

  configure(changes: SharingSettings): void {
    const { sharing, maxUploadBitsPerSecond } = { ...this.options, ...changes };
    checkSharingOptions({ sharing, maxUploadBitsPerSecond });
    this.options = { ...this.options, sharing, maxUploadBitsPerSecond };
    this.limitUploads();
    if ('sharing' in changes) this.consent.set(sharing ?? true);
  }

  /** Ends sharing for good. An engine that is open goes on over HTTP. */
  leave(): void {
    this.alive.abort();
    this.engine?.setSharing(false);
  }

  setSenderRule(rule: SenderRule): void {
    this.senderRule = rule;
    this.engine?.setSenderRule(rule);
  }

  /** Each cause is told once for a source, but for outages, which come and go. */
  private tell(notice: SharingNotice): void {
    const { code, message } = notice;
    const isNew = !this.told.has(message) && this.told.size < MAX_NOTICES;
    if (this.alive.signal.aborted || !(isNew || code === 'signaling-down')) return;
    if (isNew) {
      this.told.add(message);
      console.warn('Layercast:', message);
    }
    this.events.emit('notice', notice);
  }

  private limitUploads(): void {
    const capBitsPerSecond = this.options.maxUploadBitsPerSecond ?? Infinity;
    this.engine?.limitUploads({ capBitsPerSecond, metered: isMetered() });
  }

  private totals(): Totals {
    const totals = { ...this.closedTotals };
    const current = this.engine?.stats() ?? NO_TOTALS;
    for (const name of Object.keys(NO_COUNTS) as (keyof typeof NO_COUNTS)[]) totals[name] += current[name];
    return { ...totals, originBytesByReason: sumByReason(totals.originBytesByReason, current.originBytesByReason) };
  }
}
