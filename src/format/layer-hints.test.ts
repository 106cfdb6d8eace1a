import { expect, test } from 'vitest';
import { formatProfiles, formatRatings, RATINGS_SCHEME, WEIGHTS_SCHEME } from './layer-hints.ts';
import { readLayeredMpd } from './read-mpd.ts';
import { layeredMpd, MPD_URL } from './testing/layered-mpd.ts';

function readWith(scheme, ...values) {
  const descriptors = values.map((value) => `<SupplementalProperty schemeIdUri="${scheme}" value="${value}"/>`);
  return readLayeredMpd(layeredMpd().replace('</MPD>', `${descriptors.join('')}</MPD>`), MPD_URL);
}

const plain = readLayeredMpd(layeredMpd(), MPD_URL);
const byLayer = new Map(plain.layers.map(({ name }, index) => [name, index / 8]));
const RATINGS = formatRatings({ metric: 'vmaf', byLayer });

test('reads back the ratings that were written', () => {
  const { ratingMetric, layers } = readWith(RATINGS_SCHEME, RATINGS);
  expect(ratingMetric).toBe('vmaf');
  expect(layers.map(({ rating }) => rating)).toEqual([...byLayer.values()]);
});

test.each([
  ['lack a layer', RATINGS.replace(/ s1t1=\S+/, '')],
  ['are out of range', RATINGS.replace('=1.0000', '=93')],
  ['hold a word for a number', RATINGS.replace('=0.5000', '=good')],
  ['name no metric', RATINGS.replace('vmaf ', '')],
  ['are empty', ''],
])('ignores ratings that %s', (_, value) => {
  const { ratingMetric, layers } = readWith(RATINGS_SCHEME, value);
  expect(ratingMetric).toBeUndefined();
  expect(layers.filter(({ rating }) => rating !== undefined)).toEqual([]);
});

test('gives an MPD without weights profiles that prefer size, frame rate and few bytes', () => {
  const heaviest = (profile, ...names) => {
    const { spatial, temporal } = plain.profiles[profile];
    const weigh = (name) => [...spatial.slice(0, name[1]), ...temporal.slice(0, name[3])].reduce((a, b) => a + b, 0);
    return names.toSorted((a, b) => weigh(b) - weigh(a))[0];
  };
  expect(heaviest('sharp', 's1t2', 's2t0')).toBe('s2t0');
  expect(heaviest('smooth', 's2t1', 's0t2')).toBe('s0t2');
  expect(heaviest('data-saver', ...byLayer.keys())).toBe('s1t2');
});

test('reads back the profiles that were written', () => {
  const profiles = { ...plain.profiles, sharp: { spatial: [0.5, -3], temporal: [0, 7] } };
  expect(readWith(WEIGHTS_SCHEME, ...formatProfiles(profiles)).profiles).toEqual(profiles);
});

test('keeps the usual weight for a step that is left out or unreadable, and skips unknown profiles', () => {
  const { profiles } = readWith(WEIGHTS_SCHEME, 'cinema s1=9', ' smooth  s2=30 t1=much t7=1');
  expect(profiles).toEqual({ ...plain.profiles, smooth: { spatial: [2, 30], temporal: [8, 8] } });
});
