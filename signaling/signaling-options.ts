import type { Log } from './log.ts';

export interface SignalingOptions {
  /** Where the WebSocket is mounted. `/signal` unless given. */
  readonly path?: string;
  /** Origins whose streams are accepted, beside the server's own: `https://cdn.example.com`. */
  readonly origins?: readonly string[];
  /** Query parameters that differ between viewers of the same file, beside the well-known ones. */
  readonly ignoreParams?: readonly string[];
  /** Regular expressions for the parts of a path that differ between viewers of the same file. */
  readonly ignorePaths?: readonly string[];
  /** From a mirror's origin to the origin whose files it serves. Both are accepted as if in `origins`. */
  readonly mirrors?: Readonly<Record<string, string>>;
  /** Headers that the notary sends to one origin alone, by origin and name. The origin is accepted as if in `origins`. */
  readonly originHeaders?: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** Origins whose pieces are shared in spite of `Cache-Control: private` and `Vary`. Accepted as if in `origins`. */
  readonly sharePrivate?: readonly string[];
  /** Shares a piece only between viewers whose URLs for it are equal, for sites that watermark each viewer. */
  readonly exactUrls?: boolean;
  /** Whether the notary may fetch from this server's own address. True unless given. */
  readonly selfFetch?: boolean;
  /** Vouches for every viewer, as on a company network, so that they may recode blocks before checking them. */
  readonly trustedMesh?: boolean;
  /** A `redis://` or `rediss://` URL. All servers that are given the same one act as one. */
  readonly redis?: string;
  /** Answers STUN over UDP, on the HTTP server's address and port number. False unless given. */
  readonly stun?: boolean;
  /** Further STUN and TURN servers: `stun:stun.example.com:3478`, `turn:turn.example.com:3478`. */
  readonly iceServers?: readonly string[];
  /** coturn's `static-auth-secret`, from which each viewer's TURN credentials are made. */
  readonly turnSecret?: string;
  /** With any of these, a viewer needs a join token that one of them signed. */
  readonly tokenSecrets?: readonly string[];
  /** With any of these, only pages on these origins and on the server's own may join. */
  readonly pageOrigins?: readonly string[];
  /** Addresses and CIDR ranges of the proxies whose `X-Forwarded-For` is believed. */
  readonly trustProxies?: readonly string[];
  /** P-256 private keys in PEM. The notary signs with the first, and viewers believe them all. */
  readonly signingKeys?: readonly string[];
  /** Sockets on this server. 20,000 unless given. */
  readonly maxViewers?: number;
  /** Sockets on this server from one address. 2,000 unless given. */
  readonly maxViewersPerAddress?: number;
  /** Gets each log entry. Unless given, warnings and errors go to stderr as JSON. */
  readonly log?: Log;
}
