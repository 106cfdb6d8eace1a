import { OriginError } from '../../ports/origin.ts';
import { PlayerError } from '../player/player-error.ts';

/** A URL fit for messages: its query and credentials may hold tokens. */
export function shownUrl(text: string): string {
  const { origin, pathname } = new URL(text);
  return origin + pathname;
}

function adviceFor(status: number): string {
  if (status === 401 || status === 403)
    return 'Access was refused. Check that the link has not expired. If the server wants cookies or a signed query, set the option credentials or passQuery.';
  if (status === 404 || status === 410) return 'The file was not found. Check the address, and that it was uploaded.';
  if (status === 429) return 'It is limiting requests. Try again later.';
  return status >= 500 ? 'The server is failing. Try again later.' : "See the server's log for the reason.";
}

/** Explains a failure to get `url`. */
export function originFailure(url: string, cause: unknown): PlayerError {
  if (cause instanceof PlayerError) return cause;
  const status = cause instanceof OriginError ? cause.status : 0;
  if (status >= 300) {
    const message = `The server answered ${status} for ${shownUrl(url)}. ${adviceFor(status)}`;
    return new PlayerError('origin-status', message, { status, cause });
  }
  return new PlayerError(
    'origin-unreachable',
    `Could not reach ${shownUrl(url)}. Check the address and the connection, and that the server allows this page with a CORS header (Access-Control-Allow-Origin).`,
    { cause },
  );
}
