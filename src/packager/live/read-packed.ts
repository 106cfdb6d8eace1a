import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Ratings } from '../../format/layer-hints.ts';
import { AUDIO_TRACK, initSegmentPath, VIDEO_TIMESCALE } from '../../format/layers.ts';
import { readLayeredMpd } from '../../format/read-mpd.ts';
import { fraction } from '../encode/ladder.ts';
import { AUDIO_FORMAT } from '../encode/ffmpeg-arguments.ts';
import { type ListedTrack, MASTER_FILE, MPD_FILE } from '../output/presentation.ts';
import { steadyRates } from '../output/rates.ts';

const RENDITION = /[:,]BANDWIDTH=(\d+).*CODECS="([^,"]+).*RESOLUTION=(\d+)x(\d+).*\s+(h264-\d+)\.m3u8/g;

export interface Packed {
  readonly tracks: readonly ListedTrack[];
  readonly ratings: Ratings | undefined;
  readonly segmentTicks: number;
  /** Whole segments only. */
  readonly segmentCount: number;
}

/** Reads back the tracks of a layered stream with sound that `pack` wrote. */
export async function readPacked(folder: string): Promise<Packed> {
  const text = (file: string): Promise<string> => readFile(join(folder, file), 'utf8');
  const manifest = readLayeredMpd(await text(MPD_FILE), 'http://localhost/');
  if (!manifest?.audio) throw new Error(`${folder} holds no layered stream with sound.`);
  const { audio, layers, ratingMetric: metric, segmentSeconds, durationSeconds } = manifest;

  // The manifest's reader sums each layer's rate with those that it needs.
  const ownRates = new Map<string, number>();
  const layerTracks = layers.map((layer) => {
    const { name, needs, codecs, spatial, temporal, width, height, frameRate, bitsPerSecond } = layer;
    const dependsOn = needs.slice(0, -1);
    const own = dependsOn.reduce((rest, need) => rest - ownRates.get(need)!, bitsPerSecond);
    ownRates.set(name, own);
    const picture = { width, height, frameRate: fraction(Math.round(frameRate * 4004), 4004) };
    return {
      kind: 'layer',
      name,
      codecs,
      place: { spatial, temporal },
      dependsOn,
      ...picture,
      rates: steadyRates(own),
    } as const;
  });
  const renditions = [...(await text(MASTER_FILE)).matchAll(RENDITION)].map(([, rate, codecs, width, height, name]) => {
    const picture = { width: Number(width), height: Number(height), frameRate: layerTracks.at(-1)!.frameRate };
    const rates = steadyRates(Number(rate) - audio.bitsPerSecond);
    return { kind: 'h264', name: name!, codecs: codecs!, ...picture, rates } as const;
  });
  const sound = { kind: 'audio', name: AUDIO_TRACK, codecs: audio.codecs, ...AUDIO_FORMAT } as const;
  const tracks = [...layerTracks, ...renditions, { ...sound, rates: steadyRates(audio.bitsPerSecond) }].map(
    async (track) => ({ ...track, init: new Uint8Array(await readFile(join(folder, initSegmentPath(track.name)))) }),
  );
  return {
    tracks: await Promise.all(tracks),
    ratings: metric ? { metric, byLayer: new Map(layers.map(({ name, rating }) => [name, rating!])) } : undefined,
    segmentTicks: Math.round(segmentSeconds * VIDEO_TIMESCALE),
    segmentCount: Math.floor(durationSeconds / segmentSeconds + 1e-6),
  };
}
