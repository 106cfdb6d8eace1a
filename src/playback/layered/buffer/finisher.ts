import type { LayeredManifest } from '../../../format/layered-manifest.ts';
import { durationOf } from '../../../format/segments.ts';
import type { LayeredEngine } from '../ports.ts';

/** Beyond this, the store would drop the first pieces fetched to make room for the last. */
const MAX_BYTES = 64 * 2 ** 20;
/** Nothing waits for these pieces, so neighbours get all the time that the engine will give them. */
const TIME_LEFT_MS = 30_000;

/** Fetches the pieces that playback did without into the store, for neighbours and for watching again. */
export class Finisher {
  private running: AbortController | undefined;

  constructor(
    private readonly manifest: LayeredManifest,
    private readonly engine: LayeredEngine,
  ) {}

  setRunning(on: boolean): void {
    if (on === Boolean(this.running)) return;
    this.running?.abort();
    this.running = on ? new AbortController() : undefined;
    // Nobody is waiting to hear of a failure.
    if (this.running) this.finish(this.running.signal).catch(() => undefined);
  }

  private async finish(signal: AbortSignal): Promise<void> {
    const { engine, manifest } = this;
    const tracks = [...(manifest.audio ? [manifest.audio] : []), ...manifest.layers];
    let bytes = 0;
    for (const segment of manifest.segments) {
      // Without sharing, the engine stores nothing.
      if (bytes >= MAX_BYTES || !engine.stats().sharing) return;
      const { position } = segment;
      const place = {
        position,
        durationMs: Math.round(durationOf(segment) * 1000),
        signal,
        timeLeftMs: (): number => TIME_LEFT_MS,
      };
      const getting = tracks
        .filter(({ name }) => engine.availability(name, position) !== 'stored')
        .map(({ name, needs, pieceUrl }) =>
          engine.get({ ...place, track: name, url: pieceUrl(position), priority: needs.length - 1 }),
        );
      for (const delivered of await Promise.all(getting)) bytes += delivered.bytes.length;
    }
  }
}
