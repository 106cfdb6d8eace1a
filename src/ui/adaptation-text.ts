import {
  type Adaptation,
  ADAPTATION_KEYS,
  type AdaptationOptions,
  readAdaptation,
} from '../playback/player/adaptation-options.ts';
import { checkSharingOptions, type SharingSettings } from '../playback/sharing/engine-slot.ts';

/** An option's name as an attribute and in the page's URL, such as `finish-layers`. */
export function textName(key: string): string {
  return key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** Text that makes no sense is passed on as it is, for the check to name. */
function valueOf(key: keyof Adaptation, text: string | undefined): unknown {
  if (text === undefined) return undefined;
  if (key === 'finishLayers') return /^(|on|true)$/i.test(text) || (/^(off|false)$/i.test(text) ? false : text);
  if (text === '') return undefined;
  return key === 'piecesToSwitchUp' ? Number(text) : text;
}

/** Every option, unchecked, and undefined where there is no text for it. */
export function adaptationFromText(read: (name: string) => string | null): AdaptationOptions {
  const entries = ADAPTATION_KEYS.map((key) => [key, valueOf(key, read(textName(key))?.trim())]);
  return Object.fromEntries(entries) as AdaptationOptions;
}

/** What is wrong with the options, if anything is. */
export function complaintAbout(options: AdaptationOptions, settings: SharingSettings = {}): string | undefined {
  try {
    checkSharingOptions(settings);
    return void readAdaptation(options);
  } catch (error) {
    return (error as Error).message;
  }
}
