import { formatProfiles, formatRatings, RATINGS_SCHEME, WEIGHTS_SCHEME } from '../../format/layer-hints.ts';
import { initSegmentPath, LAYERS_SCHEME, VIDEO_TIMESCALE } from '../../format/layers.ts';
import { usualProfiles } from '../../format/weight-profiles.ts';
import { DEFAULT_DELAY_SEGMENTS } from '../../protocol/live-delay.ts';
import { formatSealing, packagedPiecePath, SEALING_SCHEME } from '../../protocol/sealed-file.ts';
import { CLOCK_FILE, type ListedTrack, MIN_BUFFER_SECONDS, type Presentation, type Span } from './presentation.ts';

const UPDATE_PERIOD_SECONDS = 1;

/** Values are the packager's own numbers and names, so none needs escaping. */
type Attributes = Record<string, string | number | undefined>;

function element(name: string, attributes: Attributes, children: readonly string[] = []): string[] {
  const pairs = Object.entries(attributes).map(([key, value]) => (value === undefined ? '' : ` ${key}="${value}"`));
  const opening = `<${name}${pairs.join('')}`;
  return children.length ? [`${opening}>`, ...children.map((line) => `  ${line}`), `</${name}>`] : [`${opening}/>`];
}

function duration(seconds: number): string {
  return `PT${Math.floor(seconds * 1000 + 1e-6) / 1000}S`;
}

export function writeMpd(presentation: Presentation): string {
  const { sealing, live } = presentation;
  const clock = (scheme: string, value: string): string[] =>
    element('UTCTiming', { schemeIdUri: `urn:mpeg:dash:utc:${scheme}:2014`, value });
  const attributes = {
    xmlns: 'urn:mpeg:dash:schema:mpd:2011',
    profiles: 'urn:mpeg:dash:profile:isoff-live:2011',
    minBufferTime: duration(MIN_BUFFER_SECONDS),
    ...timing(presentation),
  };
  const mpd = element('MPD', attributes, [
    ...element('Period', { id: 0, start: duration(0) }, adaptationSets(presentation)),
    ...supplement(SEALING_SCHEME, formatSealing(sealing)),
    ...layerHints(presentation),
    ...(live ? [...clock('http-iso', CLOCK_FILE), ...clock('direct', new Date(live.publishedAtMs).toISOString())] : []),
  ]);
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...mpd, ''].join('\n');
}

function supplement(schemeIdUri: string, value: string): string[] {
  return element('SupplementalProperty', { schemeIdUri, value });
}

function layerHints({ tracks, ratings }: Presentation): string[] {
  const layers = tracks.flatMap((track) => {
    if (track.kind !== 'layer') return [];
    const { place, width, height, frameRate } = track;
    return { ...place!, width, height, frameRate: frameRate!.numerator / frameRate!.denominator };
  });
  if (layers.length < 2) return [];
  return [
    ...(ratings ? supplement(RATINGS_SCHEME, formatRatings(ratings)) : []),
    ...formatProfiles(usualProfiles(layers)).flatMap((value) => supplement(WEIGHTS_SCHEME, value)),
  ];
}

function timing({ listings, live }: Presentation): Attributes {
  const length = { mediaPresentationDuration: duration(listings.at(-1)!.video.end / VIDEO_TIMESCALE) };
  if (!live) return { type: 'static', ...length };
  return {
    type: 'dynamic',
    availabilityStartTime: new Date(live.startedAtMs).toISOString(),
    publishTime: new Date(live.publishedAtMs).toISOString(),
    ...(live.ended ? length : { minimumUpdatePeriod: duration(UPDATE_PERIOD_SECONDS) }),
    timeShiftBufferDepth: duration(live.windowMs / 1000),
    suggestedPresentationDelay: duration((DEFAULT_DELAY_SEGMENTS * live.longestSegmentMs) / 1000),
  };
}

function adaptationSets(presentation: Presentation): string[] {
  const ofKind = (kind: string): ListedTrack[] => presentation.tracks.filter((track) => track.kind === kind);
  const layers = ofKind('layer');
  const sets = [layers.length ? layers.slice(0, 1) : ofKind('h264'), layers.slice(1), ofKind('audio')];
  return sets.flatMap((tracks, id) => {
    const [first] = tracks;
    if (!first) return [];
    const contentType = first.kind === 'audio' ? 'audio' : 'video';
    const enhances = first === layers[1];
    const attributes = { id, contentType, mimeType: `${contentType}/mp4`, segmentAlignment: 'true' };
    return element('AdaptationSet', { ...attributes, startWithSAP: enhances ? undefined : 1 }, [
      ...(enhances ? element('EssentialProperty', { schemeIdUri: LAYERS_SCHEME }) : []),
      ...(first.kind === 'audio' ? channelConfiguration(first.channels) : []),
      ...segmentTemplate(first, presentation),
      ...tracks.flatMap(representation),
    ]);
  });
}

function channelConfiguration(value: number): string[] {
  return element('AudioChannelConfiguration', { schemeIdUri: 'urn:mpeg:mpegB:cicp:ChannelConfiguration', value });
}

function segmentTemplate(track: ListedTrack, { listings, live }: Presentation): string[] {
  const timescale = track.kind === 'audio' ? track.sampleRate : VIDEO_TIMESCALE;
  const attributes = {
    timescale,
    startNumber: listings[0]!.position,
    initialization: initSegmentPath('$RepresentationID$'),
    media: packagedPiecePath('$RepresentationID$', '$Number$'),
  };
  const lengths = listings.map(({ video }) => video.end - video.start);
  const regular = lengths.slice(0, -1).every((length) => length === lengths[0]) && lengths.at(-1)! <= lengths[0]!;
  const ticks = (lengths[0]! * timescale) / VIDEO_TIMESCALE;
  if (!live && regular && Number.isInteger(ticks))
    return element('SegmentTemplate', { ...attributes, duration: ticks });
  const spans = listings.map(({ video, audio }) => (track.kind === 'audio' ? audio! : video));
  return element('SegmentTemplate', attributes, element('SegmentTimeline', {}, timeline(spans)));
}

function timeline(spans: readonly Span[]): string[] {
  const runs: { t?: number; d: number; r?: number }[] = [];
  for (const { start, end } of spans) {
    const run = runs.at(-1);
    if (run?.d === end - start) run.r = (run.r ?? 0) + 1;
    else runs.push({ t: run ? undefined : start, d: end - start });
  }
  return runs.flatMap((run) => element('S', run));
}

function representation(track: ListedTrack): string[] {
  const common = { id: track.name, codecs: track.codecs, bandwidth: track.rates.sustained };
  if (track.kind === 'audio') return element('Representation', { ...common, audioSamplingRate: track.sampleRate });
  const { width, height, frameRate, dependsOn } = track;
  return element('Representation', {
    ...common,
    width,
    height,
    frameRate: frameRate && `${frameRate.numerator}/${frameRate.denominator}`,
    dependencyId: dependsOn?.join(' ') || undefined,
  });
}
