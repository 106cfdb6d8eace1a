import type { ReactElement } from 'react';
import type { Player } from '../../../playback/player/player-api.ts';
import type { Inspection } from '../../inspection/inspect.ts';
import { type FlowView, type NeighbourView, viewSwarm } from '../../inspection/swarm-view.ts';
import { formatBitRate, formatBytes } from '../units.ts';
import { bitsPerSecondAt, useReadings } from './readings.ts';
import './neighbours.css';

const SHOWN_ID_LENGTH = 4;

export function Neighbours({ player, inspection }: { player: Player; inspection: Inspection }): ReactElement {
  const readings = useReadings(() => viewSwarm(inspection), 0);
  const { id: ownId, neighbours } = readings.at(-1)!.value;
  const { droppedPeers, failedLinks, uploadLimit } = player.stats();

  function traffic({ id }: NeighbourView, count: 'receivedBytes' | 'sentBytes'): Traffic {
    const bytesOf = (view: { neighbours: readonly NeighbourView[] }): number =>
      view.neighbours.find((neighbour) => neighbour.id === id)?.[count] ?? 0;
    return { bytes: bytesOf({ neighbours }), bitsPerSecond: bitsPerSecondAt(readings, readings.length - 1, bytesOf) };
  }

  const remarks = [
    neighbours.some(({ inflows, outflows }) => inflows.length + outflows.length > 0) &&
      'A flow pushes a live track on as it arrives.',
    uploadLimit === 'metered' && 'Your connection is metered, so you upload nothing.',
    uploadLimit === 'delay' && 'Uploads are held back, as they were slowing your connection.',
    droppedPeers > 0 && `Dropped for false bytes: ${droppedPeers}.`,
    failedLinks > 0 && `Links that could not be made: ${failedLinks}.`,
  ].filter(Boolean);

  if (neighbours.length === 0) {
    return (
      <p className="placeholder">
        None yet. Viewers of the same stream connect directly, and show up here. {remarks.join(' ')}
      </p>
    );
  }
  return (
    <>
      <table className="neighbours">
        <thead>
          <tr>
            <th scope="col">Viewer</th>
            <th scope="col">Sends you</th>
            <th scope="col">Gets from you</th>
          </tr>
        </thead>
        <tbody>
          {neighbours.map((neighbour) => (
            <tr key={neighbour.id}>
              <th scope="row">
                <Name id={neighbour.id} />
              </th>
              <Direction kind="in" {...traffic(neighbour, 'receivedBytes')} flows={neighbour.inflows} />
              <Direction kind="out" {...traffic(neighbour, 'sentBytes')} flows={neighbour.outflows} />
            </tr>
          ))}
        </tbody>
      </table>
      <p className="caption">
        {ownId && (
          <>
            You are <Name id={ownId} />.{' '}
          </>
        )}
        {remarks.join(' ')}
      </p>
    </>
  );
}

function Name({ id }: { id: string }): ReactElement {
  return <code className="viewer-name">{id.slice(0, SHOWN_ID_LENGTH)}</code>;
}

interface Traffic {
  readonly bytes: number;
  readonly bitsPerSecond: number;
}

interface DirectionProps extends Traffic {
  readonly kind: 'in' | 'out';
  readonly flows: readonly FlowView[];
}

function Direction({ kind, bytes, bitsPerSecond, flows }: DirectionProps): ReactElement {
  const names = flows.map(({ track, share }) => (share < 1 ? `${track}\u00a0(${Math.round(100 * share)}%)` : track));
  return (
    <td data-direction={kind}>
      <b data-moving={bitsPerSecond > 0}>{formatBitRate(bitsPerSecond)}</b> <span>{formatBytes(bytes)}</span>
      {flows.length > 0 && <small>Flows: {names.sort().join(', ')}</small>}
    </td>
  );
}
