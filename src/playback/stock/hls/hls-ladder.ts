import type Hls from 'hls.js';
import type { Level } from 'hls.js';
import type { LadderPlayer, Rendition } from '../../../delivery/room/overlay-steering.ts';

function rateOf({ averageBitrate, bitrate }: Level): number {
  return averageBitrate || bitrate;
}

/** hls.js's levels, and a limit on them that adds to the site's own: `autoLevelCapping` has other writers. */
export class HlsLadder implements LadderPlayer {
  constructor(
    private readonly hls: Hls,
    private readonly nameOf: (level: Level) => string,
  ) {}

  renditions(): Rendition[] {
    return this.hls.levels.map((level) => ({ name: this.nameOf(level), bitsPerSecond: rateOf(level) }));
  }

  allowedBitsPerSecond(): number {
    const { autoLevelEnabled, bandwidthEstimate, levels } = this.hls;
    const highest = levels[this.ownMaxLevel()];
    return autoLevelEnabled && highest ? Math.min(bandwidthEstimate, rateOf(highest)) : 0;
  }

  limit(rank: number = Infinity): void {
    const { hls } = this;
    if (rank === Infinity) return void Reflect.deleteProperty(hls, 'maxAutoLevel');
    const get = (): number => {
      // To get around a level that fails, hls.js needs all the others.
      const isFailing = hls.levels.some(({ loadError }, index) => index <= rank && loadError > 0);
      return Math.min(this.ownMaxLevel(), isFailing ? Infinity : Math.max(rank, hls.minAutoLevel));
    };
    Object.defineProperty(hls, 'maxAutoLevel', { configurable: true, get });
  }

  private ownMaxLevel(): number {
    return Reflect.get(Object.getPrototypeOf(this.hls) as Hls, 'maxAutoLevel', this.hls);
  }
}
