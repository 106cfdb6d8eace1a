import type { MediaPlayerClass } from 'dashjs';
import { isoTimeMs } from '../../../format/mpd-attributes.ts';
import type { PipelineHost } from '../../player/pipeline.ts';
import type { PlayerError } from '../../player/player-error.ts';

const HTTP_SCHEME = /^urn:mpeg:dash:utc:http-(head|xsdate|iso):/;
const DIRECT_SCHEME = 'urn:mpeg:dash:utc:direct:2014';
/** Both are dash.js's own. */
const TIMEOUT_MS = 5000;
const READING_LASTS_MS = 30_000;

interface TimingSource {
  readonly schemeIdUri: string;
  readonly value: string;
}

interface TimeSync {
  attemptSync(sources: readonly TimingSource[], isDynamic: boolean): void;
}

/** dash.js asks a time server past its interceptors. So the time is read here, and given as if the MPD had stated it. */
export function prepareClockRequests(player: MediaPlayerClass, host: PipelineHost, signal: AbortSignal): void {
  let reading: { atMs: number; offsetMs: Promise<number> } | undefined;

  function extension(this: { parent: TimeSync }): TimeSync {
    // dash.js overwrites the parent's methods with those returned here.
    const { attemptSync } = this.parent;
    return {
      attemptSync(sources, isDynamic) {
        if (!isDynamic) return attemptSync(sources, isDynamic);
        if (!reading || performance.now() - reading.atMs > READING_LASTS_MS) {
          reading = { atMs: performance.now(), offsetMs: readOffsetMs(sources, host, signal) };
        }
        reading.offsetMs.then(
          (offsetMs) => signal.aborted || attemptSync(withoutRequests(sources, offsetMs), isDynamic),
          (error: PlayerError) => host.onError(error),
        );
      },
    };
  }

  player.extend('TimeSyncController', extension, true);
  // These would take the same stated time again later.
  player.updateSettings({ streaming: { utcSynchronization: { backgroundAttempts: 0 } } });
}

function withoutRequests(sources: readonly TimingSource[], offsetMs: number): TimingSource[] {
  if (Number.isNaN(offsetMs)) return sources.filter(({ schemeIdUri }) => !HTTP_SCHEME.test(schemeIdUri));
  return [{ schemeIdUri: DIRECT_SCHEME, value: new Date(Date.now() + offsetMs).toISOString() }];
}

/** How far the first server that answers is ahead of this device, or NaN. Rejects with `hook-failed`. */
async function readOffsetMs(
  sources: readonly TimingSource[],
  { requests }: PipelineHost,
  signal: AbortSignal,
): Promise<number> {
  for (const { schemeIdUri, value } of sources) {
    const form = HTTP_SCHEME.exec(schemeIdUri)?.[1];
    for (const listed of (form && String(value).match(/\S+/g)) || []) {
      const address = resolve(listed, requests.manifestUrl);
      if (!address) continue;
      const { url, headers, credentials } = await requests.prepare(address, 'clock');
      if (signal.aborted) return NaN;
      const askedAtMs = Date.now();
      const timeMs = await readTimeMs(url, { method: form === 'head' ? 'HEAD' : 'GET', headers, credentials });
      if (!Number.isNaN(timeMs)) return timeMs - (askedAtMs + Date.now()) / 2;
    }
  }
  return NaN;
}

function resolve(reference: string, base: string): string | undefined {
  try {
    return new URL(reference, base).href;
  } catch {
    return undefined;
  }
}

async function readTimeMs(url: string, init: RequestInit): Promise<number> {
  try {
    const response = await fetch(url, { ...init, cache: 'no-store', signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!response.ok) return NaN;
    if (init.method === 'HEAD') return Date.parse(response.headers.get('date') ?? '');
    return isoTimeMs((await response.text()).trim());
  } catch {
    return NaN;
  }
}
