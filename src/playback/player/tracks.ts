import { checkOneOf } from './check-option.ts';
import type { MediaTrack, TrackKind } from './player-api.ts';
import { PlayerError } from './player-error.ts';

/** Tracks of one kind, of which at most one is on. */
export interface TrackList {
  list(): MediaTrack[];
  /** -1 turns captions off. */
  select(index: number): void;
}

export type TrackLists = Partial<Record<TrackKind, TrackList>>;

/** The site's `<track>` elements, and what hls.js or the browser found in the stream. */
function elementCaptions(video: HTMLVideoElement): TrackList {
  // dash.js marks its tracks with `isTTML`. It must switch them itself, and they stay on the element after it has gone.
  const tracks = Array.from(video.textTracks).filter(
    (track) => ['captions', 'subtitles'].includes(track.kind) && !('isTTML' in track),
  );
  return {
    list: () => tracks.map(({ label, language, mode }) => ({ label, language, selected: mode === 'showing' })),
    select(index) {
      for (const [at, track] of tracks.entries()) {
        if (at === index) track.mode = 'showing';
        else if (track.mode === 'showing') track.mode = 'disabled';
      }
    },
  };
}

function listsOf(kind: TrackKind, video: HTMLVideoElement, ofPipeline: TrackLists = {}): TrackList[] {
  checkOneOf('kind', kind ?? null, ['audio', 'captions']);
  return [ofPipeline[kind] ?? [], kind === 'captions' ? elementCaptions(video) : []].flat();
}

export function listTracks(kind: TrackKind, video: HTMLVideoElement, ofPipeline?: TrackLists): MediaTrack[] {
  return listsOf(kind, video, ofPipeline).flatMap((tracks) => tracks.list());
}

/** Throws `PlayerError`, having changed nothing. */
export function selectTrack(kind: TrackKind, index: number, video: HTMLVideoElement, ofPipeline?: TrackLists): void {
  const { length } = listTracks(kind, video, ofPipeline);
  if (!Number.isInteger(index) || index >= length || index < (kind === 'captions' ? -1 : 0)) {
    throw new PlayerError('bad-option', `There is no track ${String(index)} among the ${length} of tracks("${kind}").`);
  }
  let rest = index;
  for (const tracks of listsOf(kind, video, ofPipeline)) {
    const count = tracks.list().length;
    tracks.select(rest >= 0 && rest < count ? rest : -1);
    rest -= count;
  }
}
