export type { SharingNotice } from './delivery/engine-api.ts';
export type { AdaptationOptions } from './playback/player/adaptation-options.ts';
export { createPlayer } from './playback/player/create-player.ts';
export type { SharingStats } from './playback/sharing/engine-slot.ts';
export type {
  LiveRange,
  MediaTrack,
  Player,
  PlayerEvents,
  PlayerOptions,
  PlayerStats,
  Quality,
} from './playback/player/player-api.ts';
export type { PlayerError, PlayerErrorCode } from './playback/player/player-error.ts';
export type { PlayerRequest, RequestHook } from './playback/http/request-options.ts';
