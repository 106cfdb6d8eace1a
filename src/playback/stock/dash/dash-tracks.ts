import type { MediaInfo, MediaPlayerClass } from 'dashjs';
import type { MediaTrack } from '../../player/player-api.ts';
import type { TrackLists } from '../../player/tracks.ts';

type Described = Pick<MediaInfo, 'labels' | 'lang'>;

function trackOf({ labels, lang }: Described, selected: boolean): MediaTrack {
  return { label: labels?.[0]?.text ?? '', language: lang ?? '', selected };
}

/** The current period's audio and captions. */
export function dashTracks(player: MediaPlayerClass): TrackLists {
  let captions: Described[] = [];
  let hasStream = false;
  // dash.js throws when asked before this.
  player.on('streamInitialized', () => (hasStream = true));
  player.on('allTextTracksAdded', ({ tracks }) => (captions = tracks));
  const audio = (): MediaInfo[] => (hasStream ? player.getTracksFor('audio') : []);
  return {
    audio: {
      list: () => audio().map((track) => trackOf(track, track.index === player.getCurrentTrackFor('audio')?.index)),
      select: (index) => player.setCurrentTrack(audio()[index]!),
    },
    captions: {
      list: () => captions.map((track, index) => trackOf(track, index === player.getCurrentTextTrackIndex())),
      select: (index) => captions.length > 0 && player.setTextTrack(index),
    },
  };
}
