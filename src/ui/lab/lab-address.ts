import { DEFAULT_SETTINGS, LIVE_SRC, readAddress } from '../page/address.ts';
import { signalingBeside } from '../signaling-url.ts';
import { type LabOptions, MAX_VIEWERS } from './lab.ts';

const USUAL_VIEWERS = 4;

export interface LabAddress {
  readonly options: LabOptions;
  readonly viewers: number;
  /** What in the URL made no sense and was left out. */
  readonly complaints: readonly string[];
}

/** The lab takes the page's parameters and `viewers`, and plays the live channel unless told otherwise. */
export function readLabAddress(url: string): LabAddress {
  const { search, searchParams } = new URL(url);
  const { src, token, settings, complaints } = readAddress(search);
  const options = {
    ...settings,
    src: searchParams.get('src')?.trim() ? src : LIVE_SRC,
    token,
    signaling: signalingBeside(url),
  };
  const asked = searchParams.get('viewers')?.trim() || String(USUAL_VIEWERS);
  if (/^\d+$/.test(asked) && Number(asked) <= MAX_VIEWERS) return { options, viewers: Number(asked), complaints };
  const complaint = `The number of viewers "${asked}" is ignored. Give a whole number from 0 to ${MAX_VIEWERS}.`;
  return { options, viewers: USUAL_VIEWERS, complaints: [...complaints, complaint] };
}

/** `url` with what the lab's controls can change, where that differs from the defaults. */
export function withLabState(url: string, { src, policy, coding }: LabOptions, viewers: number): string {
  const changed = new URL(url);
  const usual = { ...DEFAULT_SETTINGS, src: LIVE_SRC, viewers: USUAL_VIEWERS };
  for (const [name, value] of Object.entries({ src, policy, coding, viewers })) {
    if (value === usual[name as keyof typeof usual]) changed.searchParams.delete(name);
    else changed.searchParams.set(name, String(value));
  }
  return changed.href;
}
