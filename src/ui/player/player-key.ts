import { ADAPTATION_KEYS } from '../../playback/player/adaptation-options.ts';
import type { PlayerOptions } from '../../playback/player/player-api.ts';
import { complaintAbout } from '../adaptation-text.ts';

export const SHARING_KEYS = ['sharing', 'maxUploadBitsPerSecond'] as const;
const WITHOUT_CHANGEABLE = Object.fromEntries([...ADAPTATION_KEYS, ...SHARING_KEYS].map((key) => [key, undefined]));

/** Options with the same key need no new player. They are compared by value, so they can be written inline. */
export function playerKey(options: PlayerOptions): string {
  const { sharing, maxUploadBitsPerSecond, token, prepareRequest } = options;
  // A bad value gets a new player, which reports it like any other.
  const complaint = complaintAbout(options, { sharing, maxUploadBitsPerSecond });
  return JSON.stringify({
    ...options,
    ...WITHOUT_CHANGEABLE,
    complaint,
    token: Boolean(token),
    prepareRequest: typeof prepareRequest,
  });
}

/** Only what the site has changed is applied, so that the viewer's choice of quality outlasts the rest. */
export function changesIn<Key extends keyof PlayerOptions>(
  keys: readonly Key[],
  before: PlayerOptions,
  after: PlayerOptions,
): Pick<PlayerOptions, Key> {
  const changed = keys.filter((key) => !Object.is(before[key], after[key]));
  return Object.fromEntries(changed.map((key) => [key, after[key]])) as Pick<PlayerOptions, Key>;
}
