import { CODING_MODES, type CodingMode } from '../../mesh/coding/coder.ts';
import {
  type Adaptation,
  ADAPTATION_KEYS,
  DEFAULT_ADAPTATION,
  readAdaptation,
} from '../../playback/player/adaptation-options.ts';
import { adaptationFromText, complaintAbout, textName } from '../adaptation-text.ts';

export const SAMPLE_SRC = '/sample/manifest.mpd';
export const LIVE_SRC = '/live/manifest.mpd';

const PANEL_NAMES = ['saved', 'throughput', 'neighbours', 'pieces', 'playback', 'settings'] as const;
export type PanelName = (typeof PANEL_NAMES)[number];
const USUAL_PANELS = PANEL_NAMES.filter((name) => name !== 'settings');

export const EMBED_WAYS = ['script', 'react', 'hls', 'dash'] as const;
export type EmbedWay = (typeof EMBED_WAYS)[number];

/** The player's options that the viewer can change on the page. */
export interface Settings extends Adaptation {
  readonly coding: CodingMode;
  readonly liveDelaySeconds: number | undefined;
}

export const DEFAULT_SETTINGS: Settings = { ...DEFAULT_ADAPTATION, coding: 'auto', liveDelaySeconds: undefined };

/** The page's state, all of which is in its URL. */
export interface Address {
  readonly src: string;
  readonly token?: string;
  readonly settings: Settings;
  /** Those that are open. */
  readonly panels: readonly PanelName[];
  readonly embed: EmbedWay;
  /** What in the URL made no sense and was left out. */
  readonly complaints: readonly string[];
}

/** A pasted URL often brings along the quotes or brackets that stood around it. */
function unwrap(pasted: string): string {
  return pasted.replace(/^[\s"'`<“‘«\u200b]+|[\s"'`>”’»\u200b]+$/g, '');
}

/** What was typed as a stream's URL. It may lack its scheme, as address bars hide that. */
export function typedSrc(text: string): string {
  const src = unwrap(text);
  if (/^(localhost|\d+(\.\d+){3})(:\d+)?\//.test(src)) return `http://${src}`;
  return /^[\w-]+(\.[\w-]+)+(:\d+)?\//.test(src) ? `https://${src}` : src;
}

export function readAddress(query: string): Address {
  const parameters = new URLSearchParams(query);
  const read = (name: string): string | undefined => parameters.get(name)?.trim() || undefined;
  const complaints: string[] = [];

  function oneOf<Name extends string>(
    what: string,
    text: string | undefined,
    names: readonly Name[],
  ): Name | undefined {
    const found = names.find((name) => name === text);
    if (text && !found) complaints.push(`The ${what} "${text}" is ignored. Give one of: ${names.join(', ')}.`);
    return found;
  }

  const delay = read('delay');
  const liveDelaySeconds = Number(delay) > 0 && Number.isFinite(Number(delay)) ? Number(delay) : undefined;
  if (delay && !liveDelaySeconds)
    complaints.push(`The delay "${delay}" is ignored. Give a number of seconds above 0, such as delay=6.`);

  const asked = adaptationFromText((name) => parameters.get(name));
  const sound = ADAPTATION_KEYS.flatMap((key) => {
    const complaint = complaintAbout({ [key]: asked[key] });
    if (complaint) complaints.push(`${complaint} It is ignored.`);
    return complaint ? [] : [[key, asked[key]]];
  });
  const coding = oneOf('coding', read('coding'), CODING_MODES) ?? 'auto';
  const named = read('panels')
    ?.split(',')
    .flatMap((text) => oneOf('panel', text.trim(), [...PANEL_NAMES, 'none']) ?? []);

  return {
    src: unwrap(read('src') ?? '') || SAMPLE_SRC,
    token: read('token'),
    settings: { ...readAdaptation(Object.fromEntries(sound)), coding, liveDelaySeconds },
    panels: named?.length ? PANEL_NAMES.filter((name) => named.includes(name)) : USUAL_PANELS,
    embed: oneOf('embed', read('embed'), EMBED_WAYS) ?? 'script',
    complaints,
  };
}

export function changedSettings(settings: Settings): [key: keyof Settings, value: Settings[keyof Settings]][] {
  const keys = Object.keys(DEFAULT_SETTINGS) as (keyof Settings)[];
  return keys.filter((key) => settings[key] !== DEFAULT_SETTINGS[key]).map((key) => [key, settings[key]]);
}

/** The same in the page's URL as on the custom element. */
export function parameterName(key: keyof Settings): string {
  return key === 'liveDelaySeconds' ? 'delay' : textName(key);
}

/** A link to the page in this state. It names only what differs from the defaults. */
export function linkTo({ src, token, settings, panels, embed }: Address): string {
  const parameters = new URLSearchParams();
  if (src !== SAMPLE_SRC) parameters.set('src', src);
  if (token) parameters.set('token', token);
  for (const [key, value] of changedSettings(settings)) parameters.set(parameterName(key), String(value));
  const open = PANEL_NAMES.filter((name) => panels.includes(name)).join();
  if (open !== USUAL_PANELS.join()) parameters.set('panels', open || 'none');
  if (embed !== 'script') parameters.set('embed', embed);
  // These need no escape in a query, and the link reads better without.
  const query = String(parameters).replace(/%2F|%2C|%3A/g, decodeURIComponent);
  return query ? `./?${query}` : './';
}

/** A quality's name and a join token belong to one stream, so they stay behind. */
export function linkToStream(address: Address, src: string): string {
  const kept = { ...address, src, token: undefined, settings: { ...address.settings, quality: 'auto' } };
  return linkTo(src === address.src ? address : kept);
}
