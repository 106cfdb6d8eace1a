import type { SenderRule } from '../adaptation/sender-selection.ts';
import { type BrowserEngineOptions, createEngine } from '../browser/create-engine.ts';
import type { Engine, SharingNotice, SharingStats } from '../delivery/engine-api.ts';
import { CODING_MODES, type CodingMode } from '../mesh/coder.ts';
import { checkOneOf, checkType } from './check-option.ts';
import { countStalls } from './element-figures.ts';

export interface SharingOptions {
  /** The signaling server, such as `wss://example.com/signal`. Without it, everything comes from the origin. */
  readonly signaling?: string;
  /** Whether to exchange pieces with other viewers from the start. True unless given. */
  readonly sharing?: boolean;
  /**
   * The site's own name for the stream, for when viewers' manifest URLs differ in more than well-known tokens.
   * A function is asked for each source, with its manifest's URL.
   */
  readonly streamName?: string | ((manifestUrl: string) => string | undefined);
  /** The join token, for a server that needs one. A function is asked before each connection, with the manifest's URL. */
  readonly token?: string | ((manifestUrl: string) => string | undefined | Promise<string | undefined>);
  /** Whether to ask neighbours for network-coded blocks. `auto` unless given. */
  readonly coding?: CodingMode;
}

export type OpenedStream = Pick<BrowserEngineOptions, 'manifestUrl' | 'sealing' | 'media'>;

const NO_TOTALS = {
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

/** Throws `PlayerError`. */
export function checkSharingOptions({ signaling, sharing, streamName, token, coding }: SharingOptions): void {
  checkType('signaling', signaling, ['string'], '"wss://example.com/signal"');
  checkType('sharing', sharing, ['boolean'], 'false');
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
  private sharing: boolean;
  private senderRule: SenderRule = 'soonest';
  private closedTotals = NO_TOTALS;

  constructor(
    private readonly options: SharingOptions,
    private readonly onNotice: (notice: SharingNotice) => void,
  ) {
    this.sharing = options.sharing ?? true;
  }

  /** Replaces any engine opened before. */
  open(stream: OpenedStream): Engine {
    const { signaling, streamName, token, coding } = this.options;
    const name = typeof streamName === 'function' ? streamName(stream.manifestUrl) : streamName;
    this.close();
    const { sharing, onNotice } = this;
    this.watching = new AbortController();
    this.engine = createEngine({
      ...stream,
      name: name || undefined,
      signaling,
      sharing,
      coding,
      onNotice,
      token: token ? () => tokenFor(token, stream.manifestUrl) : undefined,
      stalls: countStalls(stream.media, this.watching.signal),
    });
    this.engine.setSenderRule(this.senderRule);
    return this.engine;
  }

  close(): void {
    this.closedTotals = this.totals();
    this.engine?.destroy();
    this.watching?.abort();
    this.engine = undefined;
  }

  stats(): SharingStats {
    const sharing = this.sharing && Boolean(this.options.signaling);
    return { peers: 0, sharing, signaling: 'off', ...this.engine?.stats(), ...this.totals() };
  }

  setSharing(on: boolean): void {
    this.sharing = on;
    this.engine?.setSharing(on);
  }

  setSenderRule(rule: SenderRule): void {
    this.senderRule = rule;
    this.engine?.setSenderRule(rule);
  }

  private totals(): typeof NO_TOTALS {
    const totals = { ...this.closedTotals };
    const current = this.engine?.stats() ?? NO_TOTALS;
    for (const name of Object.keys(totals) as (keyof typeof totals)[]) totals[name] += current[name];
    return totals;
  }
}
