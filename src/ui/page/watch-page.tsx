import { type ReactElement, useEffect, useState } from 'react';
import type { PlayerEvents } from '../../playback/player-api.ts';
import { Player, type PlayerHandle } from '../react.tsx';
import { signalingBeside } from '../signaling-url.ts';
import { type Address, type Settings, withSettings } from './address.ts';
import { Figures } from './figures.tsx';
import logo from './logo.svg';
import { Notices } from './notices.tsx';
import { SettingsForm } from './settings-form.tsx';
import { StreamPicker } from './stream-picker.tsx';
import './watch-page.css';

export function WatchPage({ address }: { address: Address }): ReactElement {
  const [player, setPlayer] = useState<PlayerHandle | null>(null);
  const [notice, setNotice] = useState<PlayerEvents['notice']>();
  const [settings, setSettings] = useState(address.settings);

  function change(changed: Settings): void {
    history.replaceState(null, '', withSettings(location.href, changed));
    if (notice?.code === 'no-such-quality') setNotice(undefined);
    setSettings(changed);
  }

  // For tests, and for people at the console.
  useEffect(() => void Object.assign(window, { layercast: player }), [player]);

  return (
    <div className="page">
      <header className="masthead">
        <img src={logo} alt="" width="40" height="40" />
        <div>
          <h1>Layercast</h1>
          <p>Viewers get the video from each other, and check every byte.</p>
        </div>
        <a className="button primary" href={location.href} target="_blank" rel="noopener">
          Open another viewer
        </a>
      </header>
      <main>
        <div className="stage">
          <Player
            ref={setPlayer}
            className="player"
            src={address.src}
            liveDelaySeconds={address.liveDelaySeconds}
            signaling={signalingBeside(location.href)}
            token={address.token}
            {...settings}
            autoPlay
            muted
            onNotice={setNotice}
          />
          {player && <Notices player={player} notice={notice} complaints={address.complaints} />}
          <StreamPicker current={address.src} settings={settings} />
          {player && <SettingsForm player={player} settings={settings} onChange={change} />}
        </div>
        {player && <Figures player={player} />}
      </main>
    </div>
  );
}
