import type { ReactElement } from 'react';
import type { Player, PlayerEvents } from '../../playback/player-api.ts';
import { useStats } from './use-stats.ts';

interface NoticesProps {
  readonly player: Player;
  readonly notice: PlayerEvents['notice'] | undefined;
  readonly complaints: readonly string[];
}

export function Notices({ player, notice, complaints }: NoticesProps): ReactElement {
  const { signaling } = useStats(player);
  const isOver = notice?.code === 'signaling-down' && signaling === 'connected';
  return (
    <div className="notices" role="status">
      {complaints.map((complaint) => (
        <p key={complaint}>{complaint}</p>
      ))}
      {notice && !isOver && <p>{notice.message}</p>}
    </div>
  );
}
