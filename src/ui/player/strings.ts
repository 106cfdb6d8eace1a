import type { PlayerErrorCode } from '../../playback/player/player-error.ts';

const ENGLISH = {
  player: 'Video player',
  play: 'Play',
  pause: 'Pause',
  replay: 'Play again',
  seek: 'Seek',
  position: '{time} of {duration}',
  mute: 'Mute',
  unmute: 'Unmute',
  volume: 'Volume',
  live: 'Live',
  goLive: 'Go to live',
  behindLive: '{time} behind live',
  enterFullScreen: 'Full screen',
  exitFullScreen: 'Exit full screen',
  enterPictureInPicture: 'Picture in picture',
  exitPictureInPicture: 'Exit picture in picture',
  settings: 'Settings',
  back: 'Back',
  close: 'Close',
  quality: 'Quality',
  auto: 'Auto',
  frameRate: '{rate} fps',
  bitRate: '{rate} Mbit/s',
  speed: 'Speed',
  normalSpeed: 'Normal',
  captions: 'Captions',
  off: 'Off',
  audio: 'Audio',
  unnamedTrack: 'Track {number}',
  sharing: 'Sharing',
  sharingSwitch: 'Share with other viewers',
  sharingExplanation:
    'You swap pieces of this video with other viewers, which uses some of your upload and shows them your IP address.',
  sharingPeers: 'Viewers connected: {count}',
  sharingQuestion: 'Share with other viewers?',
  sharingYes: 'Allow',
  sharingNo: 'No thanks',
  loading: 'Loading',
  autoplayBlocked: 'Your browser blocked autoplay. Press play to watch.',
  error: 'This video cannot be played',
  retry: 'Try again',
};

export type StringName = keyof typeof ENGLISH;

/** The site's own words for the player. Whatever is left out stays English. */
export type PlayerStrings = Readonly<Partial<Record<StringName, string>>> & {
  /** Shown in place of an error's message. */
  readonly errors?: Readonly<Partial<Record<PlayerErrorCode, string>>>;
};

export type Say = (name: StringName, values?: Record<string, string | number>) => string;

export function sayWith(strings: PlayerStrings | undefined): Say {
  return (name, values = {}) => {
    const own = strings?.[name];
    const text = typeof own === 'string' && own ? own : ENGLISH[name];
    return text.replace(/\{(\w+)\}/g, (whole, key: string) => (Object.hasOwn(values, key) ? `${values[key]}` : whole));
  };
}

/** A wrong string is no reason to stop a video, so this is for the console. */
export function complaintAboutStrings(strings: PlayerStrings | undefined): string | undefined {
  if (strings === undefined || strings === null) return undefined;
  if (typeof strings !== 'object') return 'strings must be an object, such as { play: "Abspielen" }.';
  for (const [name, text] of Object.entries(strings)) {
    if (name === 'errors' || text === undefined) continue;
    if (!Object.hasOwn(ENGLISH, name)) return `There is no string "${name}". Use: ${Object.keys(ENGLISH).join(', ')}.`;
    if (typeof text !== 'string') return `The string "${name}" must be text.`;
  }
  return undefined;
}
