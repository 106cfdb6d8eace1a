import { useEffect, useState } from 'react';
import type { Player, PlayerStats } from '../../playback/player-api.ts';

const REFRESH_MS = 500;

export function useStats(player: Player): PlayerStats {
  const [stats, setStats] = useState(() => player.stats());
  useEffect(() => {
    const timer = setInterval(() => setStats(player.stats()), REFRESH_MS);
    return () => clearInterval(timer);
  }, [player]);
  return stats;
}
