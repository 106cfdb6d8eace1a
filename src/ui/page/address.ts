export const SAMPLE_SRC = '/sample/manifest.mpd';
export const LIVE_SRC = '/live/manifest.mpd';

/** The page's state, all of which is in its URL. */
export interface Address {
  readonly src: string;
  readonly liveDelaySeconds?: number;
  /** What in the URL made no sense and was left out. */
  readonly complaint?: string;
}

export function readAddress(query: string): Address {
  const parameters = new URLSearchParams(query);
  // A pasted URL often brings along the quotes or brackets that stood around it.
  const src = parameters.get('src')?.replace(/^[\s"'`<“‘]+|[\s"'`>”’]+$/g, '') || SAMPLE_SRC;
  const delay = parameters.get('delay')?.trim();
  if (!delay) return { src };
  const liveDelaySeconds = Number(delay);
  return liveDelaySeconds > 0 && Number.isFinite(liveDelaySeconds)
    ? { src, liveDelaySeconds }
    : { src, complaint: `The delay "${delay}" is ignored. Give a number of seconds above 0, such as delay=6.` };
}
