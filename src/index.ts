export type { SharingNotice } from './delivery/engine-api.ts';
export type { AdaptationOptions } from './playback/adaptation-options.ts';
export { createPlayer } from './playback/create-player.ts';
export type { SharingStats } from './playback/engine-slot.ts';
export type {
  LiveRange,
  MediaTrack,
  Player,
  PlayerEvents,
  PlayerOptions,
  PlayerStats,
  Quality,
} from './playback/player-api.ts';
export type { PlayerError, PlayerErrorCode } from './playback/player-error.ts';
export type { PlayerRequest, RequestHook } from './playback/request-options.ts';
