import type { ReactElement } from 'react';
import type { Player } from '../../../playback/player/player-api.ts';
import { formatBitRate } from '../units.ts';
import { TrafficFigures } from './figures.tsx';
import { bitsPerSecondAt, RATE_MS, useReadings } from './readings.ts';
import './throughput.css';

const SPAN_MS = 60_000;
/** The chart starts on a shorter span, so that the first seconds can be seen. */
const SPAN_STEP_MS = 20_000;
const LEAST_SCALE_BITS_PER_SECOND = 100_000;

interface Moment {
  readonly atMs: number;
  readonly peer: number;
  readonly origin: number;
  readonly upload: number;
}

function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 1.2, 1.6, 2, 3, 4, 6, 8, 10].find((step) => step * power >= value)!;
}

export function Throughput({ player }: { player: Player }): ReactElement {
  const readings = useReadings(() => player.stats(), SPAN_MS);
  const nowMs = readings.at(-1)!.atMs;
  const moments = readings
    .map(({ atMs }, index) => ({
      atMs,
      peer: bitsPerSecondAt(readings, index, ({ peerBytes }) => peerBytes),
      origin: bitsPerSecondAt(readings, index, ({ originBytes }) => originBytes),
      upload: bitsPerSecondAt(readings, index, ({ uploadedBytes }) => uploadedBytes),
    }))
    .filter(({ atMs }) => nowMs - atMs <= SPAN_MS + 1000);
  const spanMs = Math.min(SPAN_MS, SPAN_STEP_MS * (Math.ceil((nowMs - readings[0]!.atMs) / SPAN_STEP_MS) || 1));
  const peak = Math.max(...moments.map(({ peer, origin, upload }) => Math.max(peer + origin, upload)));
  const scale = roundUp(Math.max(peak, LEAST_SCALE_BITS_PER_SECOND));

  const line = (rateOf: (moment: Moment) => number): string[] =>
    moments.map(
      (moment) => `${100 - (100 * (nowMs - moment.atMs)) / spanMs}% ${100 - (100 * rateOf(moment)) / scale}%`,
    );
  // A clipped box, unlike a shape in a stretched SVG, takes the theme's stripes undistorted.
  const band = (bottom: string[], top: string[]): { clipPath: string } => ({
    clipPath: `polygon(${[...top, ...bottom.toReversed()].join()})`,
  });
  const [floor, peers, both] = [line(() => 0), line(({ peer }) => peer), line(({ peer, origin }) => peer + origin)];

  return (
    <>
      <div className="chart" role="img" aria-label={`Rates over time. The peak is ${formatBitRate(peak)}.`}>
        <span>{formatBitRate(scale)}</span>
        <div className="plot">
          <div className="from-peers" style={band(floor, peers)} />
          <div className="from-origin" style={band(peers, both)} />
          {moments.some(({ upload }) => upload > 0) && (
            <svg viewBox="0 0 100 100" preserveAspectRatio="none">
              <polyline
                points={line(({ upload }) => upload)
                  .join(' ')
                  .replaceAll('%', '')}
              />
            </svg>
          )}
        </div>
        <div className="axis">
          <span>{spanMs / 1000} s ago</span>
          <span>Means over {RATE_MS / 1000} s</span>
          <span>Now</span>
        </div>
      </div>
      <TrafficFigures traffic={moments.at(-1)!} format={formatBitRate} />
    </>
  );
}
