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
import type { Player as PlayerHandle, PlayerOptions } from '../../playback/player/player-api.ts';
import { Frame, type FrameEvents, type PlayerFactory } from './frame.ts';
import { playerKey } from './player-key.ts';
import type { PlayerStrings } from './strings.ts';

export interface PlayerProps extends PlayerOptions {
  readonly autoPlay?: boolean;
  readonly muted?: boolean;
  readonly loop?: boolean;
  /** True unless given. Without controls, asking about sharing is the site's job. */
  readonly controls?: boolean;
  readonly poster?: string;
  /** Needed for `<track>` files on another host. */
  readonly crossOrigin?: 'anonymous' | 'use-credentials';
  readonly strings?: PlayerStrings;
  readonly className?: string;
  readonly style?: CSSProperties;
  /** `<track>` elements. */
  readonly children?: ReactNode;
  readonly onError?: (error: FrameEvents['error']) => void;
  readonly onNotice?: (notice: FrameEvents['notice']) => void;
  readonly onQuality?: (quality: FrameEvents['quality']) => void;
  readonly onSharing?: (state: FrameEvents['sharing']) => void;
  /** The viewer has chosen from the quality menu. */
  readonly onAdaptation?: (changes: FrameEvents['adaptation']) => void;
}

type Listeners = { [Name in keyof FrameEvents]?: (detail: FrameEvents[Name]) => void };

// React 18 warns of a layout effect on the server, where no effect runs.
const useMountEffect = typeof document === 'undefined' ? useEffect : useLayoutEffect;

type PlayerComponent = ForwardRefExoticComponent<PlayerProps & RefAttributes<PlayerHandle>>;

export function playerComponent(createPlayer: PlayerFactory): PlayerComponent {
  return forwardRef(function Player(props: PlayerProps, ref: ForwardedRef<PlayerHandle>): ReactElement {
    const { autoPlay, muted, loop, poster, crossOrigin, controls = true, strings, className, style, ...rest } = props;
    const { children, onError, onNotice, onQuality, onSharing, onAdaptation, ...options } = rest;
    const host = useRef<HTMLDivElement>(null);
    const video = useRef<HTMLVideoElement>(null);
    const frame = useRef<Frame>(null);
    const player = useRef<PlayerHandle>(null);
    const listeners = useRef<Listeners>({});

    useMountEffect(() => {
      const made = new Frame(host.current!, video.current!, createPlayer, (event, detail) =>
        listeners.current[event]?.(detail),
      );
      frame.current = made;
      return () => made.destroy();
    }, []);
    useMountEffect(() => {
      listeners.current = {
        error: onError,
        notice: onNotice,
        quality: onQuality,
        sharing: onSharing,
        adaptation: onAdaptation,
      };
      frame.current!.show({ controls, strings });
      frame.current!.play(options);
      player.current = frame.current!.player ?? player.current;
    });
    const key = playerKey(options);
    // oxlint-disable-next-line react/exhaustive-deps -- the player is replaced when the key changes
    useImperativeHandle(ref, () => player.current!, [key]);

    return (
      <div ref={host} className={className} style={style}>
        <video ref={video} playsInline width="100%" {...{ autoPlay, muted, loop, poster, crossOrigin }}>
          {children}
        </video>
      </div>
    );
  });
}
