import type Hls from 'hls.js';
import type { Fragment, FragmentLoaderContext, Level, LevelDetails, LevelParsed } from 'hls.js';
import type { Segment } from '../adapter/shared-stream.ts';

/** Describes the fragments of one source alike for all its viewers. */
export class HlsSegments {
  private wasLive = false;

  /** `variants` are all that the manifest lists, before hls.js drops those that this browser cannot play. */
  constructor(
    private readonly hls: Hls,
    private readonly variants: readonly Pick<LevelParsed, 'url' | 'bitrate'>[],
    private readonly packaged: boolean,
  ) {}

  /** Gives nothing for init segments, low-latency parts and subtitles. */
  describe({ frag, part, url, rangeStart = 0, rangeEnd }: FragmentLoaderContext): Segment | undefined {
    const { track, rendition, details } = this.playlistOf(frag) ?? {};
    if (part || typeof frag.sn !== 'number' || !track || !details) return undefined;
    // The last pieces of a broadcast that has just ended still have namesakes in earlier broadcasts.
    this.wasLive ||= details.live;
    const behindSeconds = details.edge - frag.start - frag.duration + details.age + details.ageHeader;
    return {
      kind: frag.type,
      track,
      rendition,
      listedBitsPerSecond: frag.type === 'main' ? this.listedRateOf(this.hls.levels[frag.level]!) : undefined,
      position: frag.sn,
      listedUrl: url,
      range: rangeEnd ? { start: rangeStart, end: rangeEnd } : undefined,
      startSeconds: frag.start,
      durationSeconds: frag.duration,
      live: this.wasLive ? { behindSeconds, longestSeconds: details.targetduration } : undefined,
    };
  }

  /** A packaged stream's playlists are named after their tracks, as its DASH representations are. */
  renditionOf(level: Level): string {
    return (this.packaged && /([^/]+)\.m3u8(\?|$)/.exec(level.uri)?.[1]) || this.trackOf(level);
  }

  /** Indices depend on the browser and URLs on the viewer, so tracks are named by what the manifest says of them. */
  private playlistOf({
    type,
    level: index,
  }: Fragment): { track: string; rendition?: string; details?: LevelDetails } | undefined {
    if (type === 'audio') {
      const audio = this.hls.audioTracks[index];
      return audio && { track: `audio/${audio.groupId}/${audio.name}`, details: audio.details };
    }
    const level = type === 'main' ? this.hls.levels[index] : undefined;
    return level && { track: this.trackOf(level), rendition: this.renditionOf(level), details: level.details };
  }

  private trackOf(level: Level): string {
    return `main/${this.listedRateOf(level)}`;
  }

  /** One playlist is listed once for each audio group that goes with it, each time at another bit rate. */
  private listedRateOf(level: Level): number {
    const listed = this.variants.filter(({ url }) => url === level.uri).map(({ bitrate }) => bitrate);
    return Math.min(level.bitrate, ...listed);
  }
}
