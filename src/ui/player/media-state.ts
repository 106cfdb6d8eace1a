import { createMediaStore, type MediaState } from 'media-chrome/dist/media-store/media-store.js';
import { type StateMediator, stateMediator } from 'media-chrome/dist/media-store/state-mediator.js';
import type { Scene } from './scene.ts';

/** Left out: the first two would search the network for televisions, and the last would refuse requests after an error. */
const {
  mediaCastUnavailable: _cast,
  mediaAirplayUnavailable: _airplay,
  mediaErrorCode: _error,
  ...USED
} = stateMediator;

/** The video element through Media Chrome, which knows each browser's ways with full screen, volume and the rest. */
export interface Media {
  state(): Partial<MediaState>;
  request(what: string, detail?: unknown): void;
}

export function watchMedia({ video, host }: Scene, onChange: () => void, signal: AbortSignal): Media {
  const store = createMediaStore({
    media: video,
    fullscreenElement: host,
    documentElement: document,
    stateMediator: USED as StateMediator,
    // The site's storage is not ours to write to.
    options: { noVolumePref: true, noMutedPref: true, noSubtitlesLangPref: true, noAutoSeekToLive: true },
  });
  const unsubscribe = store.subscribe(onChange);
  signal.addEventListener('abort', () => {
    store.dispatch({ type: 'mediaelementchangerequest', detail: undefined });
    store.dispatch({ type: 'documentelementchangerequest', detail: undefined });
    unsubscribe();
  });
  return {
    state: () => store.getState(),
    request: (what, detail) => store.dispatch({ type: `media${what}request`, detail }),
  };
}
