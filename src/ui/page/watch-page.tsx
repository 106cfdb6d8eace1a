import { type ReactElement, type ReactNode, useCallback, useEffect, useState } from 'react';
import type { Player as PlayerHandle, PlayerEvents } from '../../playback/player/player-api.ts';
import { createInspectedPlayer, inspect, type Inspection } from '../inspection/inspect.ts';
import { playerComponent } from '../player/react-player.tsx';
import { signalingBeside } from '../signaling-url.ts';
import { type Address, linkTo, type PanelName, readAddress, type Settings } from './address.ts';
import { Embedding } from './embedding.tsx';
import { Masthead } from './masthead.tsx';
import { Notices } from './notices.tsx';
import { Neighbours } from './panels/neighbours.tsx';
import { Panel } from './panels/panel.tsx';
import { Pieces } from './panels/pieces.tsx';
import { Playback } from './panels/playback.tsx';
import { Saved } from './panels/saved.tsx';
import { SettingsForm } from './panels/settings-form.tsx';
import { Throughput } from './panels/throughput.tsx';
import { Reasons } from './reasons.tsx';
import { StreamPicker } from './stream-picker.tsx';
import './watch-page.css';

const Player = playerComponent(createInspectedPlayer);

export function WatchPage(): ReactElement {
  const [address, setAddress] = useState(() => readAddress(location.search));
  const [player, setPlayer] = useState<PlayerHandle | null>(null);
  const [inspected, setInspected] = useState<{ video: HTMLVideoElement; inspection: Inspection }>();
  const [error, setError] = useState<PlayerEvents['error']>();
  const [notice, setNotice] = useState<PlayerEvents['notice']>();

  const onStage = useCallback((stage: HTMLElement | null) => {
    const video = stage?.querySelector('video');
    if (!video) return;
    setInspected({ video, inspection: inspect(video) });
    // Browsers pause a video that autoplay alone has started once it is scrolled out of view, as it is for the panels.
    video.addEventListener('play', () => video.paused || video.play().catch(() => undefined));
    // After "Try again".
    video.addEventListener('loadeddata', () => setError(undefined));
  }, []);
  const onPlayer = useCallback((started: PlayerHandle | null) => {
    setPlayer(started);
    setError(undefined);
    setNotice(undefined);
    // For tests, and for people at the console.
    Object.assign(window, { layercast: started });
  }, []);

  useEffect(() => {
    // The link to the embed code makes an entry in the history, and Back may then lead to an earlier state.
    const follow = (): void => setAddress(readAddress(location.search));
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);

  function change(changes: Partial<Address>): void {
    const changed = { ...address, ...changes, complaints: [] };
    history.replaceState(null, '', linkTo(changed));
    setAddress(changed);
  }

  function changeSettings(settings: Settings): void {
    if (notice?.code === 'no-such-quality' && settings.quality !== address.settings.quality) setNotice(undefined);
    change({ settings });
  }

  function panel(name: PanelName, title: string, content: ReactNode): ReactElement {
    const isOpen = address.panels.includes(name);
    const panels = isOpen ? address.panels.filter((other) => other !== name) : [...address.panels, name];
    return (
      <Panel name={name} title={title} isOpen={isOpen} onToggle={() => change({ panels })}>
        {content}
      </Panel>
    );
  }

  return (
    <div className="page">
      <Masthead link={linkTo(address)} />
      <main>
        <div className="stage" ref={onStage}>
          <StreamPicker address={address} />
          <Player
            ref={onPlayer}
            className="player"
            src={address.src}
            signaling={signalingBeside(location.href)}
            token={address.token}
            {...address.settings}
            autoPlay
            muted
            onError={setError}
            onNotice={setNotice}
            onAdaptation={({ quality = 'auto' }) => changeSettings({ ...address.settings, quality })}
          />
        </div>
        <div className="beside">
          <Notices address={address} player={player} error={error} notice={notice} />
          {panel('saved', 'Bandwidth saved', player && <Saved player={player} />)}
          {panel('throughput', 'Throughput', player && <Throughput player={player} />)}
          {panel(
            'neighbours',
            'Neighbours',
            player && inspected && <Neighbours player={player} inspection={inspected.inspection} />,
          )}
          <Reasons />
        </div>
        <div className="below">
          {panel(
            'pieces',
            'Where each piece came from',
            player && inspected && <Pieces player={player} {...inspected} />,
          )}
          {panel('playback', 'Playback', player && <Playback player={player} />)}
          {panel(
            'settings',
            'Settings',
            player && <SettingsForm player={player} settings={address.settings} onChange={changeSettings} />,
          )}
          <Embedding address={address} onChoose={(embed) => change({ embed })} />
        </div>
      </main>
    </div>
  );
}
