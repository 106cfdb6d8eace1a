export const MPD_URL = 'https://cdn.test/film/manifest.mpd';
export const SEALING = { stream: 'stream-name', key: 'k'.repeat(87) };

const PATHS = 'initialization="$RepresentationID$/init.mp4" media="$RepresentationID$/$Number$.m4s"';
const TEMPLATE = `<SegmentTemplate timescale="90000" startNumber="1" ${PATHS} duration="180000"/>`;

function layer(spatial, temporal) {
  const size = `width="${320 << spatial}" height="${180 << spatial}" frameRate="${30 << temporal}/4"`;
  return `<Representation id="s${spatial}t${temporal}" codecs="vp09.00.31.08" bandwidth="${50_000 * 3 ** spatial}" ${size}/>`;
}

/** Three spatial by three temporal layers in 2 s segments: 150, 600 and 1950 kbit/s at the full frame rate. */
export function layeredMpd(attributes = 'type="static" mediaPresentationDuration="PT1M59.5S"') {
  const [base, ...rest] = [0, 1, 2].flatMap((spatial) => [0, 1, 2].map((temporal) => layer(spatial, temporal)));
  return `<?xml version="1.0" encoding="UTF-8"?>
<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" ${attributes}>
  <Period id="0" start="PT0S">
    <AdaptationSet id="0">${TEMPLATE}${base}</AdaptationSet>
    <AdaptationSet id="1">
      <EssentialProperty schemeIdUri="urn:layercast:layers:1"/>
      ${TEMPLATE}
      ${rest.join('\n      ')}
    </AdaptationSet>
    <AdaptationSet id="2">${TEMPLATE}<Representation id="audio" codecs="mp4a.40.2" bandwidth="50000"/></AdaptationSet>
  </Period>
  <SupplementalProperty schemeIdUri="urn:layercast:sealing:1" value="${SEALING.stream} ${SEALING.key}"/>
</MPD>
`;
}

/** The same `mpd` as a live one that lists its 2 s segments up to `newest`. */
export function asLive(mpd, { startedAtMs, publishedAtMs, newest, windowSeconds = 60, ended = false }) {
  const [started, published] = [startedAtMs, publishedAtMs].map((ms) => new Date(ms).toISOString());
  const first = Math.max(1, newest - windowSeconds / 2 + 1);
  const end = ended ? `mediaPresentationDuration="PT${newest * 2}S"` : 'minimumUpdatePeriod="PT1S"';
  const timeline = `<SegmentTimeline><S t="${(first - 1) * 2}" d="2" r="${newest - first}"/></SegmentTimeline>`;
  return mpd
    .replace(
      /type="static" mediaPresentationDuration="[^"]*"/,
      `type="dynamic" availabilityStartTime="${started}" publishTime="${published}" timeShiftBufferDepth="PT${windowSeconds}S" ${end}`,
    )
    .replace(
      /<SegmentTemplate [^>]*\/>/g,
      `<SegmentTemplate startNumber="${first}" ${PATHS}>${timeline}</SegmentTemplate>`,
    )
    .replace('</MPD>', '<UTCTiming schemeIdUri="urn:mpeg:dash:utc:http-iso:2014" value="time.txt"/></MPD>');
}
