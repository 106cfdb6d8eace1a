import { checkOneOf, checkType } from '../player/check-option.ts';

export const CREDENTIALS = ['same-origin', 'include'] as const;

/** `manifest` is the stream's own, and `playlist` one that an HLS manifest lists. */
export type RequestKind = 'manifest' | 'playlist' | 'init' | 'segment' | 'key' | 'subtitles' | 'clock' | 'other';

export interface PlayerRequest {
  readonly kind: RequestKind;
  /** Absolute. */
  url: string;
  /** Sent beside the player's own. `Range` stays the player's. */
  headers: Record<string, string>;
  credentials: (typeof CREDENTIALS)[number];
}

export type RequestChanges = Partial<Omit<PlayerRequest, 'kind'>>;

/** It changes the request in place, or gives what is to change. */
export type RequestHook = (request: PlayerRequest) => RequestChanges | void | Promise<RequestChanges | void>;

/** How to ask an origin that does not serve everyone. */
export interface RequestOptions {
  /** With `include`, cookies go to other origins than the page's too. `same-origin` unless given. */
  readonly credentials?: PlayerRequest['credentials'];
  /** Adds the manifest's query to the stream's other URLs on the same origin. A URL's own parameters win. */
  readonly passQuery?: boolean;
  /** Has the last word on each request. It may be asked more than once for a file. */
  readonly prepareRequest?: RequestHook;
}

/** Throws `PlayerError`. */
export function checkRequestOptions({ credentials, passQuery, prepareRequest }: RequestOptions): void {
  checkOneOf('credentials', credentials, CREDENTIALS);
  checkType('passQuery', passQuery, ['boolean'], 'true');
  checkType('prepareRequest', prepareRequest, ['function'], '({ url }) => ({ url: sign(url) })');
}
