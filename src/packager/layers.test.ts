import { beforeAll, describe, expect, it } from 'vitest';
import { decodedFrames, ffmpeg, packFile, scratch, trackFile } from './testing/media.ts';
import { assembled, untouched } from './testing/sub-stream.ts';

const path = scratch();
const FRAMES = 61;
const LIBVPX = '-c:v libvpx-vp9';

beforeAll(() => ffmpeg(`-f lavfi -i testsrc2=640x360:r=30 -frames:v ${FRAMES} -preset ultrafast ${path('clip.mp4')}`));

describe('a sub-stream, as the player assembles it', () => {
  const rungs = (...heights) => heights.map((height) => ({ height }));

  it.each([
    ['by default', {}, [90, 180, 360], 3],
    [
      'with a quality layer',
      { layers: rungs(46, 90, 180), qualityLayer: true, temporalLayers: 2 },
      [46, 90, 180, 180],
      2,
    ],
    ['in a ladder of uneven steps', { layers: rungs(80, 160, 240), temporalLayers: 1 }, [80, 160, 240], 1],
    ['with one size', { height: 100 }, [100], 3],
    ['with no layers at all', { height: 100, temporalLayers: 1 }, [100], 1],
  ])(
    'has its size and frame count in ffmpeg, bit-exact with libvpx, %s',
    async (_, options, heights, temporalLayers) => {
      const { tracks } = await packFile(path('clip.mp4'), path('out'), { h264: rungs(48), ...options });
      const layers = tracks.filter(({ kind }) => kind === 'layer');
      expect(layers.map(({ height }) => height)).toEqual(
        heights.flatMap((height) => Array(temporalLayers).fill(height)),
      );
      let fullRate;
      for (const track of layers.toReversed()) {
        const stride = 2 ** (temporalLayers - 1 - Number(track.name.at(-1)));
        if (stride === 1) fullRate = decodedFrames(untouched(path('out'), track), LIBVPX);
        const frames = decodedFrames(assembled(path('out'), track));
        expect(frames, track.name).toHaveLength(Math.ceil(FRAMES / stride));
        expect(frames[0].bytes, track.name).toBe(track.width * track.height * 1.5);
        // Leaving out temporal layers must not change the pictures that remain.
        expect(frames, track.name).toEqual(fullRate.filter((__, index) => index % stride === 0));
      }
      expect(decodedFrames(trackFile(path('out'), 's0t0'))).toEqual(decodedFrames(assembled(path('out'), layers[0])));
    },
  );

  it('keeps to the rate that was asked for', async () => {
    ffmpeg(`-f lavfi -i testsrc2=320x180:r=30:d=6,noise=alls=12:allf=t -preset ultrafast ${path('noisy.mp4')}`);
    const layers = [
      { height: 90, kbps: 150 },
      { height: 180, kbps: 600 },
    ];
    const { tracks } = await packFile(path('noisy.mp4'), path('out'), { layers, h264: rungs(48) });
    for (const { height, kbps } of layers) {
      const needed = tracks.filter((track) => track.kind === 'layer' && track.height <= height);
      const share = needed.reduce((total, { rates }) => total + rates.average, 0) / (kbps * 1000);
      expect(Math.abs(share - 1), `${height}: ${share}`).toBeLessThan(0.15);
    }
  });

  it('cannot be decoded without the layers below it', async () => {
    await packFile(path('clip.mp4'), path('out'), { height: 180, h264: rungs(48) });
    expect(() => decodedFrames(trackFile(path('out'), 's1t0'))).toThrow(/Command failed/);
  });
});
