import type Hls from 'hls.js';
import type { Fragment, FragmentLoaderContext, Level, LevelDetails, LevelParsed } from 'hls.js';
import { shortHash } from '../../../protocol/piece-id.ts';
import { MAX_NAMED_TRACKS, type TrackNames } from '../../../protocol/signaling-messages.ts';
import type { Segment } from '../adapter/shared-stream.ts';

/** All that the manifest lists, before hls.js drops those that this browser cannot play. */
type Variants = readonly Pick<LevelParsed, 'url' | 'bitrate' | 'attrs'>[];

/** One playlist is listed once for each audio group that goes with it, each time at another bit rate. */
function listedRateOf(variants: Variants, uri: string, bitrate: number): number {
  return Math.min(bitrate, ...variants.filter(({ url }) => url === uri).map((variant) => variant.bitrate));
}

function ownTrackName(variants: Variants, uri: string, bitrate: number): string {
  return `main/${listedRateOf(variants, uri, bitrate)}`;
}

/**
 * Some servers measure BANDWIDTH anew for each viewer. So a room takes its first viewer's names, and the others find
 * theirs by picture, codecs and order.
 */
export function trackNamesOf(variants: Variants): TrackNames {
  const descriptions = new Map(
    variants.map(({ url, bitrate, attrs }) => [ownTrackName(variants, url, bitrate), attrs]),
  );
  const earlier: string[] = [];
  const entries = [...descriptions].map(([name, attrs]) => {
    const look = `${attrs.RESOLUTION} ${attrs.CODECS}`;
    earlier.push(look);
    return [`${shortHash(look)}.${earlier.filter((other) => other === look).length}`, name];
  });
  return Object.fromEntries(entries.slice(0, MAX_NAMED_TRACKS));
}

/** Describes the fragments of one source alike for all its viewers. */
export class HlsSegments {
  private wasLive = false;

  constructor(
    private readonly hls: Hls,
    private readonly variants: Variants,
    private readonly packaged: boolean,
    private readonly roomsNameFor: (track: string) => string,
  ) {}

  /** Gives nothing for init segments, low-latency parts and subtitles. */
  describe({ frag, part, url, rangeStart = 0, rangeEnd }: FragmentLoaderContext): Segment | undefined {
    const { track, rendition, details } = this.playlistOf(frag) ?? {};
    if (part || typeof frag.sn !== 'number' || !track || !details) return undefined;
    const level = frag.type === 'main' ? this.hls.levels[frag.level] : undefined;
    // The last pieces of a broadcast that has just ended still have namesakes in earlier broadcasts.
    this.wasLive ||= details.live;
    const behindSeconds = details.edge - frag.start - frag.duration + details.age + details.ageHeader;
    return {
      kind: frag.type,
      track,
      rendition,
      listedBitsPerSecond: level && listedRateOf(this.variants, level.uri, level.bitrate),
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

  private trackOf({ uri, bitrate }: Level): string {
    return this.roomsNameFor(ownTrackName(this.variants, uri, bitrate));
  }
}
