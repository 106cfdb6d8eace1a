import type { ReactElement } from 'react';
import type { Player } from '../../../playback/player/player-api.ts';
import { FORMAT_NAMES } from '../labels.ts';
import { formatBitRate, formatBytes, formatSeconds } from '../units.ts';
import { usePolled } from '../use-polled.ts';
import { Figure, Figures, NO_FIGURE } from './figures.tsx';

export function Playback({ player }: { player: Player }): ReactElement {
  const { pipeline, layer, bufferSeconds, liveDistanceSeconds, stalls, codedBytes } = usePolled(() => player.stats());
  return (
    <Figures>
      <Figure name="Format" value={pipeline ? FORMAT_NAMES[pipeline] : NO_FIGURE} />
      <Figure name={pipeline && pipeline !== 'layered' ? 'Rendition' : 'Layer'} value={layer?.name || NO_FIGURE} />
      <Figure name="Picture" value={layer?.height ? `${layer.width}×${layer.height}` : NO_FIGURE} />
      <Figure name="Bit rate" value={layer?.bitsPerSecond ? formatBitRate(layer.bitsPerSecond) : NO_FIGURE} />
      <Figure name="Buffer" value={formatSeconds(bufferSeconds)} />
      <Figure name="Stalls" value={String(stalls)} />
      {liveDistanceSeconds !== undefined && <Figure name="Behind live" value={formatSeconds(liveDistanceSeconds)} />}
      {codedBytes > 0 && <Figure name="Coded blocks" value={formatBytes(codedBytes)} />}
    </Figures>
  );
}
