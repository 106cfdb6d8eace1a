import { CODING_MODES, type CodingMode } from '../../mesh/coder.ts';
import {
  type Adaptation,
  ADAPTATION_KEYS,
  DEFAULT_ADAPTATION,
  readAdaptation,
} from '../../playback/adaptation-options.ts';
import { adaptationFromText, complaintAbout, textName } from '../adaptation-text.ts';

export const SAMPLE_SRC = '/sample/manifest.mpd';
export const LIVE_SRC = '/live/manifest.mpd';

/** What the viewer can change on the page. */
export interface Settings extends Adaptation {
  readonly coding: CodingMode;
}

export const DEFAULT_SETTINGS: Settings = { ...DEFAULT_ADAPTATION, coding: 'auto' };

/** The page's state, all of which is in its URL. */
export interface Address {
  readonly src: string;
  readonly liveDelaySeconds?: number;
  readonly token?: string;
  readonly settings: Settings;
  /** What in the URL made no sense and was left out. */
  readonly complaints: readonly string[];
}

export function readAddress(query: string): Address {
  const parameters = new URLSearchParams(query);
  const complaints: string[] = [];
  // A pasted URL often brings along the quotes or brackets that stood around it.
  const src = parameters.get('src')?.replace(/^[\s"'`<“‘]+|[\s"'`>”’]+$/g, '') || SAMPLE_SRC;

  const delay = parameters.get('delay')?.trim();
  const liveDelaySeconds = Number(delay) > 0 && Number.isFinite(Number(delay)) ? Number(delay) : undefined;
  if (delay && !liveDelaySeconds)
    complaints.push(`The delay "${delay}" is ignored. Give a number of seconds above 0, such as delay=6.`);

  const codingText = parameters.get('coding')?.trim() || 'auto';
  const coding = CODING_MODES.find((mode) => mode === codingText);
  if (!coding) complaints.push(`The coding "${codingText}" is ignored. Give one of: ${CODING_MODES.join(', ')}.`);

  const asked = adaptationFromText((name) => parameters.get(name));
  const sound = ADAPTATION_KEYS.flatMap((key) => {
    const complaint = complaintAbout({ [key]: asked[key] });
    if (complaint) complaints.push(`${complaint} It is ignored.`);
    return complaint ? [] : [[key, asked[key]]];
  });
  const settings = { ...readAdaptation(Object.fromEntries(sound)), coding: coding ?? 'auto' };
  return { src, liveDelaySeconds, token: parameters.get('token')?.trim() || undefined, settings, complaints };
}

/** The settings that differ from the defaults, as parameters. */
export function settingsAsText(settings: Settings): [name: string, value: string][] {
  const keys = Object.keys(DEFAULT_SETTINGS) as (keyof Settings)[];
  return keys
    .filter((key) => settings[key] !== DEFAULT_SETTINGS[key])
    .map((key) => [textName(key), String(settings[key])]);
}

export function withSettings(url: string, settings: Settings): string {
  const changed = new URL(url);
  for (const key of Object.keys(DEFAULT_SETTINGS)) changed.searchParams.delete(textName(key));
  for (const [name, value] of settingsAsText(settings)) changed.searchParams.set(name, value);
  return changed.href;
}
