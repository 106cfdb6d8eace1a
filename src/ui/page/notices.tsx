import type { ReactElement } from 'react';
import type { SharingNotice } from '../../delivery/engine-api.ts';
import type { Player } from '../../playback/player-api.ts';
import { useStats } from './use-stats.ts';

interface NoticesProps {
  readonly player: Player;
  readonly notice: SharingNotice | undefined;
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
