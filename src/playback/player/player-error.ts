export type PlayerErrorCode =
  /** An option has a value that makes no sense. */
  | 'bad-option'
  /** `src` is not an HTTP or HTTPS URL. */
  | 'bad-url'
  /** An HTTPS page asked for an HTTP stream, which browsers forbid. */
  | 'mixed-content'
  /** No answer came: the host is down, or it sends no CORS headers. */
  | 'origin-unreachable'
  /** The origin answered with an error, which is in `status`. */
  | 'origin-status'
  /** The site's `prepareRequest` threw, or gave something that is no request. */
  | 'hook-failed'
  /** `src` leads to something other than an MPD or an HLS playlist. */
  | 'not-a-manifest'
  /** The manifest is cut short, or lacks something that playback needs. */
  | 'broken-manifest'
  /** The stream was packaged by a newer Layercast. */
  | 'newer-format'
  /** This browser cannot play the stream in any of its forms. */
  | 'unsupported'
  /** The media is damaged, or the browser failed to decode it. */
  | 'decode';

export class PlayerError extends Error {
  override readonly name = 'PlayerError';
  /** The HTTP status, when the code is `origin-status`. */
  readonly status: number | undefined;

  constructor(
    readonly code: PlayerErrorCode,
    message: string,
    details: { status?: number; cause?: unknown } = {},
  ) {
    super(message, details);
    this.status = details.status;
  }
}

export function isHookFailure(error: unknown): boolean {
  return error instanceof PlayerError && error.code === 'hook-failed';
}

/** For whatever goes wrong between a piece's arrival and its picture. */
export function asDecodeError(cause: unknown): PlayerError {
  if (cause instanceof PlayerError) return cause;
  const reason = (cause as { message?: string } | null | undefined)?.message || 'no reason given';
  const message = `The video could not be decoded (${reason}). Its files may be damaged: package it again, or try another browser.`;
  return new PlayerError('decode', message, { cause });
}
