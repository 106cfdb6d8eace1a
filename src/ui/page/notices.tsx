import type { ReactElement } from 'react';
import type { Player, PlayerEvents } from '../../playback/player-api.ts';
import { useStats } from './use-stats.ts';

interface NoticesProps {
  readonly player: Player;
  readonly notice: PlayerEvents['notice'] | undefined;
  readonly complaint: string | undefined;
}

export function Notices({ player, notice, complaint }: NoticesProps): ReactElement {
  const { signaling } = useStats(player);
  const isOver = notice?.code === 'signaling-down' && signaling === 'connected';
  return (
    <div className="notices" role="status">
      {complaint && <p>{complaint}</p>}
      {notice && !isOver && <p>{notice.message}</p>}
    </div>
  );
}
