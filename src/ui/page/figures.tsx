import type { ReactElement } from 'react';
import type { PipelineName, Player, PlayerStats } from '../../playback/player-api.ts';
import { formatBitRate, formatBytes, formatSeconds } from './units.ts';
import { useStats } from './use-stats.ts';
import './figures.css';

const NONE = '–';
const PIPELINES: Record<PipelineName, string> = {
  layered: 'Layered VP9',
  hls: 'HLS',
  dash: 'DASH',
  native: 'Native HLS',
};
const SIGNALING_STATES: Record<PlayerStats['signaling'], string> = {
  off: 'Not sharing',
  connecting: 'Connecting',
  connected: 'Ready to share',
  down: 'Signaling is down',
  refused: 'Not sharing',
};

export function Figures({ player }: { player: Player }): ReactElement {
  const stats = useStats(player);
  return (
    <div className="figures">
      <SharingFigures stats={stats} />
      <PlaybackFigures stats={stats} />
    </div>
  );
}

function SharingFigures({ stats }: { stats: PlayerStats }): ReactElement {
  const { peerBytes, originBytes, uploadedBytes, codedBytes, peers, signaling } = stats;
  const peerPercent = (100 * peerBytes) / (peerBytes + originBytes || 1);
  return (
    <section className="card" aria-labelledby="sharing-title">
      <header>
        <h2 id="sharing-title">Sharing</h2>
        <span className="badge" data-good={peers > 0}>
          {peers > 0 ? 'Connected' : SIGNALING_STATES[signaling]}
        </span>
      </header>
      <p className="saving">
        <strong>{Math.floor(peerPercent)}%</strong> came from other viewers
      </p>
      <div className="split" data-empty={peerBytes + originBytes === 0} aria-hidden>
        <div style={{ width: `${peerPercent}%` }} />
      </div>
      <dl>
        <Figure name="From peers" swatch="peer" value={formatBytes(peerBytes)} />
        <Figure name="From the origin" swatch="origin" value={formatBytes(originBytes)} />
        <Figure name="Uploaded" swatch="upload" value={formatBytes(uploadedBytes)} />
        {codedBytes > 0 && <Figure name="Coded blocks" value={formatBytes(codedBytes)} />}
        <Figure name="Peers" value={String(peers)} />
      </dl>
    </section>
  );
}

function PlaybackFigures({ stats }: { stats: PlayerStats }): ReactElement {
  const { pipeline, layer, bufferSeconds, liveDistanceSeconds, stalls } = stats;
  const frameRate = layer?.frameRate ? `, ${Number(layer.frameRate.toFixed(1))} fps` : '';
  return (
    <section className="card" aria-labelledby="playback-title">
      <header>
        <h2 id="playback-title">Playback</h2>
        {pipeline && <span className="badge">{PIPELINES[pipeline]}</span>}
      </header>
      <dl>
        <Figure name={pipeline && pipeline !== 'layered' ? 'Rendition' : 'Layer'} value={layer?.name || NONE} />
        <Figure name="Picture" value={layer?.height ? `${layer.width}×${layer.height}${frameRate}` : NONE} />
        <Figure name="Bit rate" value={layer?.bitsPerSecond ? formatBitRate(layer.bitsPerSecond) : NONE} />
        <Figure name="Buffer" value={formatSeconds(bufferSeconds)} />
        {liveDistanceSeconds !== undefined && <Figure name="Behind live" value={formatSeconds(liveDistanceSeconds)} />}
        <Figure name="Stalls" value={String(stalls)} />
      </dl>
    </section>
  );
}

function Figure({
  name,
  value,
  swatch,
}: {
  name: string;
  value: string;
  swatch?: 'peer' | 'origin' | 'upload';
}): ReactElement {
  return (
    <div>
      <dt data-swatch={swatch}>{name}</dt>
      <dd>{value}</dd>
    </div>
  );
}
