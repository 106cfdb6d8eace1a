import { initSegmentPath, VIDEO_TIMESCALE } from '../../format/layers.ts';
import { formatSealing, packagedPiecePath, SEALING_SCHEME } from '../../protocol/sealed-file.ts';
import { TICKS_PER_MS } from '../segment.ts';
import { type ListedTrack, MASTER_FILE, MPD_FILE, playlistFile, type Presentation } from './presentation.ts';
import { writeMpd } from './write-mpd.ts';

const HEADER = ['#EXTM3U', '#EXT-X-VERSION:6', '#EXT-X-INDEPENDENT-SEGMENTS'];

/** Each manifest's text by its file name, in an order in which none names a file that comes after it. */
export function writeManifests(presentation: Presentation): Map<string, string> {
  const renditions = presentation.tracks.filter(({ kind }) => kind !== 'layer');
  return new Map([
    ...renditions.map((track) => [playlistFile(track.name), mediaPlaylist(track, presentation)] as const),
    [MASTER_FILE, masterPlaylist(presentation)],
    [MPD_FILE, writeMpd(presentation)],
  ]);
}

function masterPlaylist({ tracks, sealing }: Presentation): string {
  const audio = tracks.find((track) => track.kind === 'audio');
  const lines = [...HEADER, `#EXT-X-SESSION-DATA:DATA-ID="${SEALING_SCHEME}",VALUE="${formatSealing(sealing)}"`];
  if (audio) {
    const channels = audio.channels === 7 ? 8 : audio.channels;
    lines.push(
      `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio",NAME="Main",DEFAULT=YES,AUTOSELECT=YES,CHANNELS="${channels}",URI="${playlistFile(audio.name)}"`,
    );
  }
  for (const track of tracks) {
    if (track.kind !== 'h264') continue;
    const { width, height, frameRate, rates } = track;
    const attributes = [
      `BANDWIDTH=${rates.peak + (audio?.rates.peak ?? 0)}`,
      `AVERAGE-BANDWIDTH=${rates.average + (audio?.rates.average ?? 0)}`,
      `CODECS="${audio ? `${track.codecs},${audio.codecs}` : track.codecs}"`,
      `RESOLUTION=${width}x${height}`,
      ...(frameRate ? [`FRAME-RATE=${(frameRate.numerator / frameRate.denominator).toFixed(3)}`] : []),
      ...(audio ? ['AUDIO="audio"'] : []),
    ];
    lines.push(`#EXT-X-STREAM-INF:${attributes.join()}`, playlistFile(track.name));
  }
  return `${lines.join('\n')}\n`;
}

function mediaPlaylist(track: ListedTrack, { listings, live }: Presentation): string {
  const timescale = track.kind === 'audio' ? track.sampleRate : VIDEO_TIMESCALE;
  const pieces = listings.map(({ position, video, audio }) => {
    const { start, end } = track.kind === 'audio' ? audio! : video;
    return { position, startSeconds: start / timescale, seconds: (end - start) / timescale };
  });
  const longestMs = listings.reduce(
    (most, { video }) => Math.max(most, (video.end - video.start) / TICKS_PER_MS),
    live?.longestSegmentMs ?? 0,
  );
  const first = pieces[0]!;
  return [
    ...HEADER,
    // Sound may run a frame longer than the pictures.
    `#EXT-X-TARGETDURATION:${Math.max(1, Math.round(longestMs / 1000 + 0.05))}`,
    `#EXT-X-MEDIA-SEQUENCE:${first.position}`,
    ...(live ? [] : ['#EXT-X-PLAYLIST-TYPE:VOD']),
    `#EXT-X-MAP:URI="${initSegmentPath(track.name)}"`,
    ...(live
      ? [`#EXT-X-PROGRAM-DATE-TIME:${new Date(live.startedAtMs + first.startSeconds * 1000).toISOString()}`]
      : []),
    ...pieces.map(
      ({ position, seconds }) => `#EXTINF:${seconds.toFixed(5)},\n${packagedPiecePath(track.name, position)}`,
    ),
    ...(!live || live.ended ? ['#EXT-X-ENDLIST'] : []),
    '',
  ].join('\n');
}
