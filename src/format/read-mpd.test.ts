import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ManifestError } from './manifest-error.ts';
import { decodeManifest, manifestKind } from './manifest-text.ts';
import { readLayeredMpd } from './read-mpd.ts';
import { asLive, layeredMpd, MPD_URL, SEALING } from './testing/layered-mpd.ts';

const MPD = layeredMpd();
const LIVE = asLive(MPD, { startedAtMs: 1e12, publishedAtMs: 1e12 + 5000, newest: 100 });
const read = (text) => readLayeredMpd(text, MPD_URL);

test('reads layers, with the rate of all that each one needs', () => {
  const manifest = read(MPD);
  expect(manifest).toMatchObject({ sealing: SEALING, segmentSeconds: 2, durationSeconds: 119.5, live: undefined });
  expect(manifest.segments.at(-1)).toEqual({ position: 60, startSeconds: 118, endSeconds: 119.5 });
  expect(manifest.layers).toHaveLength(9);
  expect(manifest.layers[4]).toMatchObject({
    name: 's1t1',
    needs: ['s0t0', 's0t1', 's1t0', 's1t1'],
    bitsPerSecond: 400_000,
    width: 640,
    frameRate: 15,
  });
  expect(manifest.layers[4].pieceUrl(7)).toBe('https://cdn.test/film/s1t1/7.m4s');
  expect(manifest.audio.initUrl).toBe('https://cdn.test/film/audio/init.mp4');
});

test('reads a live window, taking a time with no zone as UTC', () => {
  const manifest = read(LIVE.replaceAll('Z"', '"').replace('r="29"/>', 'r="28"/><S d="1"/>'));
  expect(manifest).toMatchObject({ durationSeconds: Infinity, segmentSeconds: 2 });
  expect(manifest.segments[0]).toEqual({ position: 71, startSeconds: 140, endSeconds: 142 });
  expect(manifest.segments.at(-1)).toEqual({ position: 100, startSeconds: 198, endSeconds: 199 });
  expect(manifest.live).toEqual({
    startedAtMs: 1e12,
    publishedAtMs: 1e12 + 5000,
    windowSeconds: 60,
    timeUrl: 'https://cdn.test/film/time.txt',
  });
});

test('follows a BaseURL, entities, comments and namespace prefixes', () => {
  const edited = MPD.replace('<Period', '<!-- <Period> --><BaseURL> https://other.test/a/ </BaseURL><Period')
    .replaceAll('.m4s"', '.m4s?a=1&amp;b=&#x32;"')
    .replace(/<(\/?)(?=[A-Z])/g, '<$1d:');
  expect(manifestKind(edited)).toBe('mpd');
  expect(read(edited).layers[0].pieceUrl(1)).toBe('https://other.test/a/s0t0/1.m4s?a=1&b=2');
});

const accented = MPD.replace('<Period', '<BaseURL>é/</BaseURL><Period');
test.each([
  ['UTF-8 with a byte-order mark', Buffer.from(`\ufeff${accented}`)],
  ['CRLF', Buffer.from(accented.replaceAll('\n', '\r\n'))],
  ['UTF-16LE', Buffer.from(`\ufeff${accented}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${accented}`, 'utf16le').swap16()],
  ['UTF-16LE with no mark', Buffer.from(accented, 'utf16le')],
  ['UTF-16BE with no mark', Buffer.from(accented, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(accented, 'latin1')],
])('reads a manifest saved as %s', (_, bytes) => {
  const text = decodeManifest(bytes);
  expect(manifestKind(text)).toBe('mpd');
  expect(read(text).layers[0].pieceUrl(1)).toBe('https://cdn.test/film/%C3%A9/s0t0/1.m4s');
});

test('tells playlists and other files from MPDs', () => {
  const kinds = ['\n#EXTM3U\n', '<!doctype html><html><MPD>', 'see <MPD>', ''].map(manifestKind);
  expect(kinds).toEqual(['hls', undefined, undefined, undefined]);
});

test('leaves an MPD with no layers to another player', () => {
  expect(read(MPD.replace(/<EssentialProperty.*/, ''))).toBeUndefined();
});

test('plays unsealed when the seals are of an unknown kind', () => {
  expect(read(MPD.replace('sealing:1', 'sealing:2'))).toMatchObject({ sealing: undefined, segmentSeconds: 2 });
});

test('tells a newer format from a broken one', () => {
  expect(() => read(MPD.replace('layers:1', 'layers:2'))).toThrow(expect.objectContaining({ code: 'newer-format' }));
});

test.each([
  ['it is cut short', MPD.slice(0, 700)],
  ['it is cut short', MPD.replace('</MPD>', '')],
  ['its XML is malformed on line 18', MPD.replace('</Period>', '</Perod>')],
  ['it has no Period', '<MPD/>'],
  ['it lacks the layer s1t1', MPD.replace(/<Representation id="s1t1".*/, '')],
  ['its Representation s0t0 has an impossible width, "wide"', MPD.replace('"320"', '"wide"')],
  ['its MPD element has no mediaPresentationDuration', layeredMpd('type="static"')],
  ['its MPD element has no availabilityStartTime', layeredMpd('type="dynamic"')],
  ['it lists over 200000 segments', MPD.replace('"180000"', '"1"')],
  ['its elements are nested over 32 deep', `<MPD>${'<a>'.repeat(2_000_000)}`],
  ['it has over 250000 elements', `<MPD>${'<a/>'.repeat(1_000_000)}</MPD>`],
  ['its media is over 16384 characters long', MPD.replace('media="', `media="${'x'.repeat(16_384)}`)],
  ['its BaseURL is over 16384', MPD.replace('</Period>', `<BaseURL>${'x'.repeat(16_385)}</BaseURL></Period>`)],
  ['it lists no segments', LIVE.replace(/<S .*?>/, '')],
  ['its timeline has a gap', LIVE.replace('r="29"/>', '/><S t="150" d="2"/>')],
  ['a segment of an impossible length', LIVE.replace('d="2"', 'd="1e-320"')],
  ['a segment of an impossible length', LIVE.replace('d="2"', 'd="1e308"')],
  ['not an HTTP URL', MPD.replace('media="', 'media="file:///')],
])('says of a broken manifest that %s', (message, text) => {
  expect(() => read(text)).toThrow(message);
});

test('reads a manifest that is nested as deeply as allowed', () => {
  const nested = (depth) => MPD.replace('</MPD>', `${'<a>'.repeat(depth - 1)}${'</a>'.repeat(depth - 1)}</MPD>`);
  expect(read(nested(32)).layers).toHaveLength(9);
  expect(() => read(nested(33))).toThrow('nested');
});

test('fails only with its own error, whatever is cut out or put in', () => {
  const edit = fc.tuple(fc.nat(MPD.length), fc.nat(80), fc.stringMatching(/^[<>/"=&#;!?a0 -]{0,5}$/));
  const property = fc.property(edit, ([at, length, inserted]) => {
    try {
      read(MPD.slice(0, at) + inserted + MPD.slice(at + length));
    } catch (error) {
      expect(error).toBeInstanceOf(ManifestError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
