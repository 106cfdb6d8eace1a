import type { MediaPlayerClass } from 'dashjs';
import { UNLIMITED, videoRepresentations } from './dash-ladder.ts';
import type { DashManifest } from './internals.ts';

/** Holds dash.js to the video representation with this id, where there is one. Returns what to call after a change. */
export function holdQuality(player: MediaPlayerClass, chosenId: () => string): () => void {
  function apply(): void {
    const chosen = videoRepresentations(player).find(({ id }) => String(id) === chosenId());
    player.updateSettings({ streaming: { abr: { autoSwitchBitrate: { video: !chosen } } } });
    if (!chosen) return;
    // An overlay policy's limit would hide the representation from dash.js.
    player.updateSettings({ streaming: { abr: { maxBitrate: { video: UNLIMITED } } } });
    // The last argument replaces what is buffered, without which the choice would take up to a minute to show.
    player.setRepresentationForTypeById('video', chosen.id, true);
  }

  player.on('manifestLoaded', function startWithChoice({ data }) {
    player.off('manifestLoaded', startWithChoice);
    const sets = (data as DashManifest).Period?.[0]?.AdaptationSet ?? [];
    const listed = sets.flatMap((set) => set.Representation ?? []).find(({ id }) => String(id) === chosenId());
    if (!listed?.bandwidth) return;
    const abr = { autoSwitchBitrate: { video: false }, initialBitrate: { video: listed.bandwidth / 1000 } };
    player.updateSettings({ streaming: { abr } });
  });
  player.on('streamInitialized', apply);
  player.on('periodSwitchCompleted', apply);
  return apply;
}
