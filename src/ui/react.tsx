'use client';

import {
  type CSSProperties,
  forwardRef,
  type ForwardedRef,
  type ForwardRefExoticComponent,
  type ReactElement,
  type ReactNode,
  type RefAttributes,
  useEffect,
  useImperativeHandle,
  useLayoutEffect,
  useRef,
} from 'react';
import { ADAPTATION_KEYS, type AdaptationOptions } from '../playback/adaptation-options.ts';
import { tokenFor } from '../playback/engine-slot.ts';
import type { PlayerEvents, Player as PlayerHandle, PlayerOptions } from '../playback/player-api.ts';
import { complaintAbout } from './adaptation-text.ts';
import { mountPlayer } from './mount-player.ts';

export type { PlayerHandle };

export interface PlayerProps extends PlayerOptions {
  readonly autoPlay?: boolean;
  readonly muted?: boolean;
  readonly loop?: boolean;
  /** True unless given. */
  readonly controls?: boolean;
  readonly poster?: string;
  readonly className?: string;
  readonly style?: CSSProperties;
  /** `<track>` elements. */
  readonly children?: ReactNode;
  readonly onError?: (error: PlayerEvents['error']) => void;
  readonly onNotice?: (notice: PlayerEvents['notice']) => void;
  readonly onQuality?: (quality: PlayerEvents['quality']) => void;
  readonly onSharing?: (state: PlayerEvents['sharing']) => void;
}

const NO_ADAPTATION = Object.fromEntries(ADAPTATION_KEYS.map((key) => [key, undefined]));

// React 18 warns of a layout effect on the server, where no effect runs.
const useMountEffect = typeof document === 'undefined' ? useEffect : useLayoutEffect;

/** Its `ref` is the running player, which is replaced when `src` changes, or another option that is fixed for a player's life. */
export const Player: ForwardRefExoticComponent<PlayerProps & RefAttributes<PlayerHandle>> = forwardRef(function Player(
  props: PlayerProps,
  ref: ForwardedRef<PlayerHandle>,
): ReactElement {
  const { autoPlay, muted, loop, controls = true, poster, className, style, children, ...rest } = props;
  const { onError, onNotice, onQuality, onSharing, sharing, maxUploadBitsPerSecond, ...options } = rest;
  const settings = { sharing, maxUploadBitsPerSecond };
  const frame = useRef<HTMLDivElement>(null);
  const video = useRef<HTMLVideoElement>(null);
  const player = useRef<PlayerHandle>(null);

  // Options are compared by value, so that an object or a function written inline does not restart playback.
  const adaptation: AdaptationOptions = Object.fromEntries(ADAPTATION_KEYS.map((key) => [key, options[key]]));
  const adaptationKey = JSON.stringify(adaptation);
  // A bad value gets a new player, which reports it like any other.
  const complaint = complaintAbout(adaptation, settings);
  const optionsKey = JSON.stringify({ ...options, ...NO_ADAPTATION, complaint, token: Boolean(options.token) });
  const latest = useRef({ options, adaptation, settings, onError, onNotice, onQuality, onSharing });
  useMountEffect(() => {
    latest.current = { options, adaptation, settings, onError, onNotice, onQuality, onSharing };
  });

  useMountEffect(() => {
    const { options, settings } = latest.current;
    // A renewed token serves the next connection, and playback goes on.
    const token = options.token && ((url: string) => tokenFor(latest.current.options.token, url));
    const mounted = mountPlayer(frame.current!, video.current!, { ...options, ...settings, token });
    mounted.on('error', (error) => latest.current.onError?.(error));
    mounted.on('notice', (notice) => latest.current.onNotice?.(notice));
    mounted.on('quality', (quality) => latest.current.onQuality?.(quality));
    mounted.on('sharing', (state) => latest.current.onSharing?.(state));
    player.current = mounted;
    return () => mounted.destroy();
  }, [optionsKey]);
  useMountEffect(() => {
    if (!complaint) player.current?.configureSharing(latest.current.settings);
  }, [sharing, maxUploadBitsPerSecond, complaint]);
  useMountEffect(() => {
    if (!complaint) player.current?.setAdaptation(latest.current.adaptation);
  }, [adaptationKey, complaint]);
  // oxlint-disable-next-line react/exhaustive-deps -- the player is replaced when the key changes
  useImperativeHandle(ref, () => player.current!, [optionsKey]);

  return (
    <div ref={frame} className={className} style={style}>
      <video ref={video} playsInline width="100%" {...{ autoPlay, muted, loop, controls, poster }}>
        {children}
      </video>
    </div>
  );
});
