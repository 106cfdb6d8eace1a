import type { SenderRule } from '../adaptation/sender-selection.ts';
import type { CodingMode } from '../mesh/coding/coder.ts';
import type { Room, SignalingState } from '../mesh/membership/signaling-client.ts';
import type { UploadRules, UploadLimitCause } from '../mesh/upload/upload-limit.ts';
import type { Sealing } from '../protocol/sealed-file.ts';
import type { OverlayFigures, TrackNames } from '../protocol/signaling-messages.ts';
import type { BytesByReason } from './origin/origin-reasons.ts';
import type { Delivered, PieceRequest, TrackPlace } from './piece-request.ts';

export interface SharingStats {
  /** Checked media bytes from neighbours. */
  readonly peerBytes: number;
  /** Media bytes from the origin, whether or not they could have been shared. */
  readonly originBytes: number;
  /** Why they came from there. The parts add up to `originBytes`. */
  readonly originBytesByReason: BytesByReason;
  /** Media bytes sent to neighbours. */
  readonly uploadedBytes: number;
  /** Bytes from neighbours that were not media. */
  readonly controlBytes: number;
  /** Bytes of blocks that arrived when they were already held, or proved to be of another viewer's file. */
  readonly duplicateBytes: number;
  /** Connected neighbours. */
  readonly peers: number;
  /** Neighbours dropped for sending what their seals deny, or for flooding. */
  readonly droppedPeers: number;
  /** The part of `peerBytes` that flows brought unasked. */
  readonly pushedBytes: number;
  /** Coded blocks that were of use. What they decode to counts in `peerBytes`. */
  readonly codedBytes: number;
  /** Blocks that came through a TURN server. They count in `peerBytes` too, but save the operator nothing. */
  readonly relayedBytes: number;
  readonly openedLinks: number;
  /** Links that could not be made, as between two strict NATs. One that the other viewer declined does not count. */
  readonly failedLinks: number;
  readonly sharing: boolean;
  readonly signaling: SignalingState;
  readonly uploadLimit: UploadLimitCause;
}

/** Why sharing is off or reduced. Playback goes on over HTTP. */
export interface SharingNotice {
  readonly code:
    | 'origin-not-allowed'
    | 'bad-token'
    | 'signaling-refused'
    | 'signaling-down'
    | 'not-sealed'
    | 'not-shareable'
    | 'urls-differ'
    | 'pieces-differ'
    | 'short-delay'
    | 'no-links'
    | 'no-signaling'
    | 'no-webrtc'
    | 'no-crypto';
  readonly message: string;
}

export interface EngineOptions {
  readonly manifestUrl: string;
  /** From a packaged stream's manifest. Without it, the notary seals the pieces. */
  readonly sealing?: Sealing;
  /** The site's own name for the stream, for when viewers' manifest URLs differ. */
  readonly name?: string;
  readonly token?: Room['token'];
  /** For tracks whose names may differ from viewer to viewer. See `Engine.trackName`. */
  readonly tracks?: TrackNames;
  readonly sharing: boolean;
  /** `auto` unless given. */
  readonly coding?: CodingMode;
  /** `MAX_STORE_BYTES` unless given. */
  readonly storeBytes?: number;
  readonly onNotice: (notice: SharingNotice) => void;
}

export type Availability = 'stored' | 'offered' | 'absent';

/** Each over the time in which transfers were under way, and unknown until there has been one. */
export interface Rates {
  readonly originBitsPerSecond: number | undefined;
  /** All the time so far in which a transfer from the origin was under way. */
  readonly originBusyMs: number;
  /** The origin has lately been slower than playback, so its rate may say nothing of the link's. */
  readonly isOriginScarce: boolean;
  readonly peerBitsPerSecond: number | undefined;
  /** What this viewer has shown that it can upload, within its limits. */
  readonly uploadBitsPerSecond: number;
}

/** A viewer's part in the overlay of the rendition that it fetches. */
export interface OverlayReport {
  readonly id: number;
  /** The overlays one step down and one step up. */
  readonly adjacent: readonly number[];
  readonly bitsPerSecond: number;
  /** The share of the rendition that neighbours have lately brought in time. */
  readonly peerCopies: number;
  readonly newcomer: boolean;
}

/** Ranks count from 0, in the stream's layers or renditions by rising bit rate. */
export interface QualityReport {
  /** The best that this viewer's link and screen allow. */
  readonly qualityClass: number;
  /** The one being fetched. */
  readonly level: number;
  /** How many there are. */
  readonly levels: number;
  /** Absent for layers. */
  readonly overlay?: OverlayReport;
}

/** One viewer of one stream. */
export interface Engine {
  /** Rejects with the origin's own error, or with the signal's reason. */
  get(request: PieceRequest): Promise<Delivered>;
  /** Tells of a live piece that has been listed while the player waits for an earlier one, so that it can be fetched for the room. */
  readAhead(request: PieceRequest): void;
  /** What the room calls a track of `EngineOptions.tracks`. Until it is known, and for other tracks, the name as given. */
  trackName(own: string): string;
  /** Counts media that the player took from the origin by itself. */
  countUnshared(bytes: number): void;
  /** Says that the player has moved off a live track, so that neighbours stop pushing it. */
  unfollow(track: string): void;
  /** Of a packaged piece: whether all of it is in the store, or can be had from neighbours. */
  availability(track: string, position: number): Availability;
  /**
   * Starts to take a live track that the player does not ask for yet, from neighbours alone, and says whether they have
   * brought a whole piece by now. That lapses unless it is called again, or the pieces are asked for.
   */
  probe(place: TrackPlace): boolean;
  rates(): Rates;
  /** Neighbours are chosen by it. It stands until the next call. */
  reportQuality(report: QualityReport): void;
  /**
   * The server's last word on these overlays. It is asked again if that is older than `maxAgeMs`. Undefined for the
   * moment that the first answer takes, and empty with no server.
   */
  overlayFigures(overlays: readonly number[], maxAgeMs: number): ReadonlyMap<number, OverlayFigures> | undefined;
  setSenderRule(rule: SenderRule): void;
  stats(): SharingStats;
  setSharing(on: boolean): void;
  limitUploads(rules: UploadRules): void;
  destroy(): void;
}
