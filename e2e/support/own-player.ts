import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { asLive } from '../../src/format/testing/layered-mpd.ts';
import type { PlayerOptions } from '../../src/playback/player/player-api.ts';
import { SAMPLE, SAMPLE_MPD } from './layered.ts';
import type { TestOrigin } from './origin.ts';
import { formFolder } from './stream-forms.ts';
import type { Viewer } from './viewer.ts';

export const WITHOUT_VP9 = `{
  const { isTypeSupported } = MediaSource;
  MediaSource.isTypeSupported = (type) => !type.includes('vp09') && isTypeSupported(type);
}`;

/** Starts `createPlayer`, paused, and leaves `layercast`, `playerErrors` and `notices` on `window`. `hook` runs in the page. */
export async function startPlayer(viewer: Viewer, options: PlayerOptions, hook?: Function): Promise<Viewer> {
  await viewer.page.evaluate(`import('layercast').then(({ createPlayer }) => {
    Object.assign(window, { playerErrors: [], notices: [] });
    window.layercast = createPlayer(document.querySelector('video'), { ...${JSON.stringify(options)}, prepareRequest: ${hook} });
    layercast.on('error', ({ code, status, message }) => playerErrors.push({ code, status, message }));
    layercast.on('notice', (notice) => notices.push(notice));
  })`);
  return viewer;
}

export interface LiveForm {
  readonly entry: string;
  readonly folder: () => Promise<string>;
  /** Makes a live manifest of a recording, for a broadcast that began at this Unix time. */
  readonly manifest: (folder: string, startedAtMs: number) => string;
}

export const LIVE_FORMS = {
  layered: {
    entry: 'manifest.mpd',
    folder: async () => SAMPLE,
    manifest(_folder, startedAtMs) {
      const newest = Math.floor((Date.now() - startedAtMs) / 2000);
      return asLive(SAMPLE_MPD, { startedAtMs, publishedAtMs: startedAtMs + newest * 2000, newest });
    },
  },
  hls: {
    entry: 'v.m3u8',
    folder: () => formFolder({ entry: 'v.m3u8', runs: ['-i CLIP -c copy -hls_time 2 -hls_list_size 0 v.m3u8'] }),
    manifest(folder, startedAtMs) {
      const parts = readFileSync(join(folder, 'v.m3u8'), 'utf8')
        .replace('#EXT-X-ENDLIST', '')
        .split(/(?=#EXTINF)/);
      return parts.slice(0, 1 + (Date.now() - startedAtMs) / 2000).join('');
    },
  },
  dash: {
    entry: 'v.mpd',
    folder: () =>
      formFolder({ entry: 'v.mpd', runs: ['-i CLIP -c copy -f dash -seg_duration 2 -use_timeline 0 v.mpd'] }),
    manifest: (folder, startedAtMs) =>
      readFileSync(join(folder, 'v.mpd'), 'utf8')
        .replace(/mediaPresentationDuration="[^"]*"/, 'minimumUpdatePeriod="PT1S" timeShiftBufferDepth="PT60S"')
        .replace('type="static"', `type="dynamic" availabilityStartTime="${new Date(startedAtMs).toISOString()}"`)
        .replace('</MPD>', '<UTCTiming schemeIdUri="urn:mpeg:dash:utc:http-iso:2014" value="time.txt"/></MPD>'),
  },
} satisfies Record<string, LiveForm>;

/** Has the origin serve its recording as a broadcast that is 10 s old. */
export function broadcast(origin: TestOrigin, form: LiveForm, folder: string, startedAtMs = Date.now() - 10_000): void {
  origin.inject({
    match: /time\.txt/,
    get body() {
      return new Date().toISOString();
    },
  });
  origin.inject({
    match: ({ path }) => path === `/${form.entry}`,
    get body() {
      return form.manifest(folder, startedAtMs);
    },
  });
}
