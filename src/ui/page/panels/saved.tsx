import type { ReactElement } from 'react';
import type { Player, PlayerStats } from '../../../playback/player/player-api.ts';
import { formatBytes } from '../units.ts';
import { usePolled } from '../use-polled.ts';
import { TrafficFigures } from './figures.tsx';
import './saved.css';

export function Saved({ player }: { player: Player }): ReactElement {
  const stats = usePolled(() => player.stats());
  const { peerBytes: peer, originBytes: origin, uploadedBytes: upload } = stats;
  const percent = (100 * peer) / (peer + origin || 1);
  // Someone has to fetch first, and that viewer's saving is in what it passes on.
  const isGiver = upload > peer && origin > peer;
  return (
    <>
      <div className="saved" data-role={isGiver ? 'giver' : peer > 0 ? 'taker' : undefined}>
        <strong>{isGiver ? formatBytes(upload) : `${Math.floor(percent)}%`}</strong>
        <p>{isGiver ? 'went from here to other viewers, so the origin did not have to send it.' : explain(stats)}</p>
      </div>
      <div className="split" aria-hidden>
        {peer > 0 && <div className="from-peers" style={{ flexGrow: peer }} />}
        {origin > 0 && <div className="from-origin" style={{ flexGrow: origin }} />}
      </div>
      <TrafficFigures traffic={{ peer, origin, upload }} format={formatBytes} />
    </>
  );
}

function explain({ peerBytes, originBytes, peers, signaling, sharing, pipeline }: PlayerStats): string {
  if (peerBytes > 0) return 'came from other viewers, and not from the origin (your server or CDN).';
  if (pipeline === 'native') return 'This browser fetches the video by itself, so it cannot share.';
  if (originBytes === 0) return 'No video has come yet.';
  if (!sharing || signaling === 'refused') return 'Sharing is off, so everything comes from the origin.';
  if (peers > 0) return 'Connected. Whatever a neighbour has first will come from there.';
  if (signaling === 'down') return 'Other viewers cannot be found, so everything comes from the origin.';
  return 'You are alone, so it all comes from the origin (your server or CDN). Open another viewer, and watch it save.';
}
