import type { ByteRange, UrlRules } from './canonical-url.ts';
import type { Profile } from './profile.ts';

export const SIGNALING_VERSION = 1;

export const MAX_SURVEYED_OVERLAYS = 32;
export const MAX_NAMED_TRACKS = 32;
export const MAX_MARKS = 3;

/** From what a manifest says of each track that is alike for all viewers, to the track's name. */
export type TrackNames = Readonly<Record<string, string>>;

/** As `RTCIceServer`. */
export interface IceServer {
  readonly urls: string | string[];
  readonly username?: string;
  readonly credential?: string;
}

export interface JoinMessage {
  readonly type: 'join';
  readonly version: number;
  /** Random, 16 to 64 characters. The viewer's id is a hash of it, so the id outlives a reconnection. */
  readonly secret: string;
  /** The manifest's URL, whose origin the server must allow. It may hold a token. */
  readonly url: string;
  /** A packaged stream's `Sealing.stream`, which then names the room. */
  readonly sealed?: string;
  /** The site's own name for the stream. It names a notarized stream's room, and a token may grant it. */
  readonly name?: string;
  /** A JWT, for a server that needs one. */
  readonly token?: string;
  /** The `stream` of this viewer's last welcome, so that it comes back to a room that it found by content. */
  readonly room?: string;
  /** This viewer's names for the tracks. The first that a room is given hold for all who enter it. */
  readonly tracks?: TrackNames;
}

/** Looks for viewers of the same content in other rooms. Only for a server whose welcome has `locates`. */
export interface LocateMessage {
  readonly type: 'locate';
  /** Digests of the last pieces that this viewer took whole from the origin, newest first. */
  readonly marks: readonly string[];
  /** Its pieces are not those of its room, so it leaves even if nobody else has them. */
  readonly apart?: boolean;
}

export interface NotarizeMessage {
  readonly type: 'notarize';
  /** Echoed in the answer. */
  readonly ref: number;
  readonly url: string;
  readonly range?: ByteRange;
  readonly track: number;
  readonly position: number;
  /** On the server's clock. A fetch made before this is of an older file with the same name. */
  readonly notBeforeMs?: number;
  /**
   * Whose fetch will do: any for this place in the room, or only one of this very URL. Unless given, one of any URL with
   * the same canonical form.
   */
  readonly match?: 'place' | 'url';
}

/** It stands until the viewer's next. The server clamps each number. A copy is the overlay's own bit rate. */
export interface ReportMessage {
  readonly type: 'report';
  readonly profile: Profile;
  /** What the viewer can upload. Only with an overlay. */
  readonly uploadCopies?: number;
  /** What it gets from neighbours in time. Only with an overlay. */
  readonly peerCopies?: number;
}

/** What has happened at a viewer since its last tally. It serves the operator's metrics alone. */
export interface Tally {
  readonly peerBytes: number;
  readonly originBytes: number;
  readonly relayedBytes: number;
  readonly stalls: number;
  readonly openedLinks: number;
  readonly failedLinks: number;
}

/** Asks to be one of those who fetch this piece from the origin. Only for a server whose welcome has `seats`. */
export interface SeatMessage {
  readonly type: 'seat';
  readonly track: number;
  readonly position: number;
  /** The piece's. Its line is forgotten three of these after the first ask. */
  readonly durationMs: number;
  /** Into how many parts the piece may be cut, and a random whole number that the asker keeps, which picks its part. */
  readonly mostParts?: number;
  readonly draw?: number;
}

export type ViewerMessage =
  | ({ readonly type: 'tally' } & Tally)
  | ReportMessage
  | JoinMessage
  | NotarizeMessage
  | LocateMessage
  | SeatMessage
  /** That viewer lied or failed to deliver, and gets no seat for a minute. Only for a server whose welcome has `seats`. */
  | { readonly type: 'doubt'; readonly id: string }
  /** `data` is opaque to the server. */
  | { readonly type: 'relay'; readonly to: string; readonly data: unknown }
  /** Asks for fresh suggestions, some of them from the viewer's own group and from up to two adjacent overlays. */
  | { readonly type: 'suggest'; readonly adjacent?: readonly number[] }
  /** Asks for these overlays' figures. */
  | { readonly type: 'survey'; readonly overlays: readonly number[] };

export interface Candidate {
  readonly id: string;
  /** Absent until that viewer has reported. */
  readonly profile?: Profile;
  /** It is on this viewer's network, and joined earlier. Only in a welcome. */
  readonly near?: true;
}

export interface Seating {
  /** The seat is for every `parts`th run of four blocks, from run `part` on. Each part has a line of its own. */
  readonly part: number;
  readonly parts: number;
  /** In the line for the piece, from 0. The asker has a seat if this is under `seats`. */
  readonly place: number;
  readonly seats: number;
  /** The ids that hold the piece's seats, in order of place. */
  readonly holders: readonly string[];
}

export interface SeatedMessage extends Seating {
  readonly type: 'seated';
  readonly track: number;
  readonly position: number;
}

export interface OverlayFigures {
  /** What could be supplied, over what the overlay's viewers need. */
  readonly resourceIndex: number;
  /** What is supplied, over the same. At most 1. */
  readonly efficiency: number;
}

export interface FiguresMessage {
  readonly type: 'figures';
  readonly overlays: readonly number[];
  /** One for each of `overlays`. */
  readonly figures: readonly OverlayFigures[];
}

export interface Suggestions {
  /** Other viewers in the room, best first. */
  readonly peers: readonly Candidate[];
  /** The room's size, this viewer included. */
  readonly audience: number;
}

export interface NotaryTerms {
  readonly keys: readonly string[];
  readonly rules: UrlRules;
  /** Pieces are shared only between equal URLs, and source digests leave no token out. */
  readonly exactUrls?: boolean;
}

/** Sent again when the notary's key or the TURN credentials change, and with another `stream` on a move to another room. */
export interface WelcomeMessage extends Suggestions {
  readonly type: 'welcome';
  readonly id: string;
  /** The name under which this room's seals are signed. It reveals no URL. */
  readonly stream: string;
  /** Unix time. */
  readonly nowMs: number;
  readonly iceServers: readonly IceServer[];
  /** The operator vouches for every viewer, so coded blocks may be passed on before they can be checked. */
  readonly trustedMesh?: boolean;
  /** Absent in a packaged stream's room. */
  readonly notary?: NotaryTerms;
  /** Whether the server takes `locate` from this viewer. */
  readonly locates?: boolean;
  /** Whether the server takes `seat` and `doubt`. */
  readonly seats?: boolean;
  /** The room's names for the tracks, for a viewer that gave its own. */
  readonly tracks?: TrackNames;
}

/** Why a server turns a viewer away. Only after `over-limit` is another try of use. */
export type RefusalCode =
  'origin-not-allowed' | 'page-not-allowed' | 'bad-token' | 'unsupported-version' | 'bad-message' | 'over-limit';

/** Why the notary gives no seal. */
export type NotaryFailureCode = 'origin-not-allowed' | 'over-limit' | 'not-shareable' | 'fetch-failed';

export type ServerMessage =
  | WelcomeMessage
  | FiguresMessage
  | SeatedMessage
  | ({ readonly type: 'suggestions' } & Suggestions)
  | { readonly type: 'relay'; readonly from: string; readonly data: unknown }
  /** A relay's addressee is not in the room. */
  | { readonly type: 'gone'; readonly id: string }
  /** Answers `locate`, after the new room's welcome if the viewer has moved. */
  | { readonly type: 'located' }
  /** `seal` and `voucher` are in base64url. */
  | { readonly type: 'notarized'; readonly ref: number; readonly seal: string; readonly voucher?: string }
  | { readonly type: 'not-notarized'; readonly ref: number; readonly code: NotaryFailureCode; readonly message: string }
  /** The server closes the socket after this. */
  | { readonly type: 'refused'; readonly code: RefusalCode; readonly message: string };
