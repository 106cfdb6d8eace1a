import { type Manifest, Parser } from 'm3u8-parser';
import { SEALING_SCHEME } from '../protocol/sealed-file.ts';
import { Obstacle } from './finding.ts';
import { type ListedSegment, type Listing, loadManifest, type ManifestFile, rangeOf } from './listing.ts';
import type { Viewer } from './viewer.ts';

const MAX_VARIANTS = 8;
const MAX_AUDIO_TRACKS = 4;

interface Playlist extends ManifestFile {
  readonly parsed: Manifest;
}

export async function listHls(viewer: Viewer, file: ManifestFile): Promise<Listing> {
  const main = parse(file);
  const audio = Object.values(main.parsed.mediaGroups?.AUDIO ?? {}).flatMap((group) => Object.values(group));
  const references = [...urisOf(main.parsed.playlists ?? [], MAX_VARIANTS), ...urisOf(audio, MAX_AUDIO_TRACKS)];
  const load = async (reference: string): Promise<Playlist> =>
    parse(await loadManifest(viewer, viewer.resolve(reference, main.url), 'a media playlist'), main.parsed);
  const playlists = references.length > 0 ? await loadAny(references.map(load)) : [main];
  const { parsed, answer } = playlists[0]!;
  return {
    format: 'HLS',
    isLive: !parsed.endList,
    isPackaged: main.text.includes(`DATA-ID="${SEALING_SCHEME}"`),
    hasParts: !parsed.endList && parsed.partInf !== undefined,
    tracks: playlists.map((playlist) => segmentsOf(playlist, viewer)),
    playlist: answer,
  };
}

/** A player passes over a playlist that is missing, such as that of a backup which is not running. */
async function loadAny(loads: Promise<Playlist>[]): Promise<Playlist[]> {
  const results = await Promise.allSettled(loads);
  const loaded = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  return loaded.length > 0 ? loaded : Promise.all(loads);
}

function urisOf(items: readonly { uri?: string }[], most: number): string[] {
  return [...new Set(items.flatMap(({ uri }) => uri || []))].slice(0, most);
}

function parse(file: ManifestFile, main?: Manifest): Playlist {
  const parser = new Parser({ uri: file.url.href, mainDefinitions: main?.definitions as Record<string, string> });
  parser.addParser({ expression: /^#EXT-X-GAP/, customType: 'gap', dataParser: () => 'gap', segment: true });
  try {
    parser.push(file.text);
    parser.end();
  } catch {
    throw new Obstacle('stream', `A playlist from ${file.url.origin} is not valid HLS. Check what wrote it.`);
  }
  return { ...file, parsed: parser.manifest };
}

function segmentsOf({ parsed, url }: Playlist, viewer: Viewer): ListedSegment[] {
  return parsed.segments.flatMap((segment, index) => {
    if ('custom' in segment) return [];
    return {
      place: String((parsed.mediaSequence ?? 0) + index),
      url: viewer.resolve(segment.uri, url),
      range: rangeOf(segment.byterange),
      seconds: segment.duration,
    };
  });
}
