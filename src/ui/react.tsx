'use client';

import type { ForwardRefExoticComponent, RefAttributes } from 'react';
import { createPlayer } from '../playback/player/create-player.ts';
import type { Player as PlayerHandle } from '../playback/player/player-api.ts';
import type { PlayerRequest, RequestHook } from '../playback/http/request-options.ts';
import { playerComponent, type PlayerProps } from './player/react-player.tsx';
import type { PlayerStrings } from './player/strings.ts';

export type { PlayerHandle, PlayerProps, PlayerRequest, PlayerStrings, RequestHook };

/** Its `ref` is the running player, which is replaced when `src` changes, or another option that is fixed for a player's life. */
export const Player: ForwardRefExoticComponent<PlayerProps & RefAttributes<PlayerHandle>> =
  playerComponent(createPlayer);
