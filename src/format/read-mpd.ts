import { parseSealing, SEALING_SCHEME } from '../protocol/sealed-file.ts';
import { parseProfiles, parseRatings, RATINGS_SCHEME, WEIGHTS_SCHEME } from './layer-hints.ts';
import type { Layer, LayeredManifest, LiveWindow, Track } from './layered-manifest.ts';
import { AUDIO_TRACK, LAYERS_SCHEME, layerTrackName } from './layers.ts';
import { ManifestError } from './manifest-error.ts';
import {
  bounded,
  fraction,
  isoSeconds,
  isoTimeMs,
  type Lineage,
  optionalText,
  positive,
  text,
} from './mpd-attributes.ts';
import { readSegments } from './read-segments.ts';
import { durationOf } from './segments.ts';
import { usualProfiles } from './weight-profiles.ts';
import { childrenNamed, parseXml, type XmlElement } from './xml.ts';

const LAYERS_SCHEME_STEM = LAYERS_SCHEME.replace(/\d+$/, '');
const HTTP_TIME_SCHEME = 'urn:mpeg:dash:utc:http-iso:2014';

/** Each Representation with its ancestors, by id. */
type Representations = ReadonlyMap<string, Lineage>;

/** Gives undefined for an MPD that is not of a layered stream. Throws `ManifestError`. */
export function readLayeredMpd(source: string, url: string): LayeredManifest | undefined {
  const mpd = parseXml(source);
  const period = childrenNamed(mpd, 'Period')[0];
  if (!period) throw new ManifestError('it has no Period');
  const sets = childrenNamed(period, 'AdaptationSet');
  const layersScheme = sets
    .flatMap((set) => childrenNamed(set, 'EssentialProperty'))
    .map(({ attributes }) => attributes.get('schemeIdUri'))
    .find((scheme) => scheme?.startsWith(LAYERS_SCHEME_STEM));
  if (!layersScheme) return undefined;
  if (layersScheme !== LAYERS_SCHEME) throw new ManifestError('it is in a newer format', 'newer-format');

  const representations: Representations = new Map(
    sets.flatMap((set) =>
      childrenNamed(set, 'Representation').map((element) => [text([element], 'id'), [element, set, period, mpd]]),
    ),
  );
  const layers = readLayers(representations, url);
  const live = mpd.attributes.get('type') === 'dynamic' ? readLiveWindow(mpd, url) : undefined;
  const durationSeconds = positive([mpd], 'mediaPresentationDuration', isoSeconds, live && Infinity);
  const segments = readSegments(templatesOf(representations.get(layerTrackName(0, 0))!), durationSeconds);
  // A seal or a hint that cannot be read costs sharing or a finer choice of layer, not playback.
  const supplements = (scheme: string): string[] => descriptorValues(mpd, 'SupplementalProperty', scheme);
  const names = layers.map(({ name }) => name);
  const ratings = parseRatings(supplements(RATINGS_SCHEME)[0] ?? '', names);
  return {
    sealing: parseSealing(supplements(SEALING_SCHEME)[0] ?? ''),
    layers: layers.map((layer) => ({ ...layer, rating: ratings?.byLayer.get(layer.name) })),
    ratingMetric: ratings?.metric,
    profiles: parseProfiles(supplements(WEIGHTS_SCHEME), usualProfiles(layers)),
    audio: representations.has(AUDIO_TRACK) ? readTrack(representations, [AUDIO_TRACK], url) : undefined,
    segments,
    segmentSeconds: segments.reduce((longest, segment) => Math.max(longest, durationOf(segment)), 0),
    durationSeconds,
    live,
  };
}

function readLayers(representations: Representations, url: string): Layer[] {
  const names = [...representations.keys()].filter((name) => /^s\dt\d$/.test(name));
  const highest = (digitAt: number): number => Math.max(0, ...names.map((name) => Number(name[digitAt])));
  return gridUpTo(highest(1), highest(3)).map(([spatial, temporal]) => {
    const needs = gridUpTo(spatial, temporal).map((place) => layerTrackName(...place));
    const track = readTrack(representations, needs, url);
    const lineage = representations.get(track.name)!;
    return {
      ...track,
      spatial,
      temporal,
      width: positive(lineage, 'width'),
      height: positive(lineage, 'height'),
      frameRate: positive(lineage, 'frameRate', fraction),
    };
  });
}

function gridUpTo(spatial: number, temporal: number): [number, number][] {
  const columns = temporal + 1;
  return Array.from({ length: (spatial + 1) * columns }, (_, index) => [Math.floor(index / columns), index % columns]);
}

/** The track is the last of `needs`. */
function readTrack(representations: Representations, needs: readonly string[], manifestUrl: string): Track {
  const name = needs.at(-1)!;
  const lineage = representations.get(name);
  if (!lineage) throw new ManifestError(`it lacks the layer ${name}`);
  const baseUrl = lineage.reduceRight(
    (base, element) => resolve(bounded(childrenNamed(element, 'BaseURL')[0]?.text ?? '', 'BaseURL').trim(), base),
    manifestUrl,
  );
  const template = (attribute: string): string =>
    resolve(text(templatesOf(lineage), attribute).replaceAll('$RepresentationID$', name), baseUrl);
  const media = template('media');
  if (!media.includes('$Number$')) throw new ManifestError(`the address of ${name}'s pieces has no $Number$`);
  return {
    name,
    needs,
    bitsPerSecond: needs.reduce((sum, need) => sum + positive(representations.get(need)!, 'bandwidth'), 0),
    codecs: text(lineage, 'codecs'),
    initUrl: template('initialization'),
    pieceUrl: (position) => media.replaceAll('$Number$', String(position)),
  };
}

function templatesOf(lineage: Lineage): Lineage {
  const [nearest, ...rest] = lineage.flatMap((element) => childrenNamed(element, 'SegmentTemplate'));
  if (!nearest) throw new ManifestError(`${text(lineage, 'id')} has no SegmentTemplate`);
  return [nearest, ...rest];
}

function readLiveWindow(mpd: XmlElement, manifestUrl: string): LiveWindow {
  const [timeUrl] = descriptorValues(mpd, 'UTCTiming', HTTP_TIME_SCHEME);
  return {
    startedAtMs: positive([mpd], 'availabilityStartTime', isoTimeMs),
    publishedAtMs: positive([mpd], 'publishTime', isoTimeMs),
    windowSeconds: positive([mpd], 'timeShiftBufferDepth', isoSeconds, Infinity),
    timeUrl: timeUrl && resolve(timeUrl, manifestUrl),
  };
}

function descriptorValues(parent: XmlElement, name: string, scheme: string): string[] {
  return childrenNamed(parent, name)
    .filter(({ attributes }) => attributes.get('schemeIdUri') === scheme)
    .flatMap((descriptor) => optionalText([descriptor], 'value') ?? []);
}

function resolve(reference: string, base: string): string {
  try {
    const url = new URL(reference, base);
    if (/^https?:$/.test(url.protocol)) return url.href;
  } catch {
    // Reported below.
  }
  throw new ManifestError('it holds an address that is not an HTTP URL');
}
