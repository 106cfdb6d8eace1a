import type { PlayerError, PlayerErrorCode } from '../../playback/player/player-error.ts';

const PROBE_MS = 8000;

/** The player shows the error's own message. This names its kind, and adds what only the page can know. */
export interface Failure {
  readonly title: string;
  readonly advice?: string;
}

const TITLES: Record<PlayerErrorCode, string> = {
  'bad-option': 'A setting is wrong',
  'bad-url': 'Not an HTTP URL',
  'mixed-content': 'Blocked as mixed content',
  'origin-unreachable': 'A file could not be fetched',
  'origin-status': 'Refused by the server',
  'hook-failed': 'A request could not be prepared',
  'not-a-manifest': 'Not a manifest',
  'broken-manifest': 'The manifest is broken',
  'newer-format': 'Packaged by a newer Layercast',
  unsupported: 'Not playable in this browser',
  decode: 'The media is damaged',
};

export async function diagnose({ code, status }: PlayerError, src: string): Promise<Failure> {
  if (status) return { title: `${status === 404 ? 'Not found' : TITLES[code]} (${status})` };
  if (code === 'not-a-manifest' && /\.(mp4|mov|mkv|webm)(\?|$)/i.test(src)) {
    return { title: TITLES[code], advice: 'Make a stream of a video file with: npx layercast pack FILE FOLDER' };
  }
  if (code !== 'origin-unreachable' || (await answers(src, 'cors'))) return { title: TITLES[code] };
  const { host } = new URL(src, location.href);
  // A browser gives one error for a dead host and for a missing header. Only the first fails without CORS too.
  if (await answers(src, 'no-cors')) {
    const advice = `${host} answers, but does not let this page read it. Have it send the header Access-Control-Allow-Origin: ${location.origin}`;
    return { title: 'Blocked by CORS', advice };
  }
  return { title: 'No answer', advice: `${host} is down, its name is misspelt, or its certificate is not trusted.` };
}

async function answers(src: string, mode: RequestMode): Promise<boolean> {
  try {
    await fetch(src, {
      method: 'HEAD',
      mode,
      credentials: 'omit',
      cache: 'no-store',
      signal: AbortSignal.timeout(PROBE_MS),
    });
    return true;
  } catch {
    return false;
  }
}
