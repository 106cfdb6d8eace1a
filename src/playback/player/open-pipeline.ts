import { SEALING_SCHEME } from '../../protocol/sealed-file.ts';
import { type ElementState, restoreOnLoad } from './element-state.ts';
import { openLayeredPipeline } from '../layered/layered-pipeline.ts';
import { openNativePipeline } from './native-pipeline.ts';
import type { FetchedManifest, Pipeline, PipelineHost } from './pipeline.ts';
import { PlayerError } from './player-error.ts';

type Opener = (host: PipelineHost, startSeconds: number) => Pipeline;

function hasMediaSource(): boolean {
  return 'MediaSource' in globalThis || 'ManagedMediaSource' in globalThis;
}

async function loadOpener(kind: FetchedManifest['kind']): Promise<Opener> {
  if (!hasMediaSource()) {
    if (kind === 'hls') return openNativePipeline;
    throw new PlayerError(
      'unsupported',
      'This browser has no MediaSource, so it cannot play DASH. Give it an HLS playlist.',
    );
  }
  try {
    if (kind === 'hls') return (await import('../stock/hls/hls-pipeline.ts')).openHlsPipeline;
    return (await import('../stock/dash/dash-pipeline.ts')).openDashPipeline;
  } catch (cause) {
    const message = `The player's script for ${kind === 'hls' ? 'HLS' : 'DASH'} could not be loaded. Check the connection, and reload the page.`;
    throw new PlayerError('origin-unreachable', message, { cause });
  }
}

/** Starts on hls.js while the manifest is on its way, if the address suggests it. An MPD may need no library. */
export function preloadPipeline(url: string): void {
  if (/\.m3u8$/i.test(new URL(url).pathname)) loadOpener('hls').catch(() => undefined);
}

/**
 * Opens the pipeline that suits the manifest's content and this browser, and hands it to `adopt` at once.
 * Rejects with `PlayerError`.
 */
export async function openPipeline(
  host: PipelineHost,
  signal: AbortSignal,
  adopt: (pipeline: Pipeline) => void,
  elementState: () => ElementState,
): Promise<void> {
  const layered = host.manifest.kind === 'mpd' && openLayeredPipeline(host);
  if (layered) return adopt(layered);
  const open = await loadOpener(host.manifest.kind);
  if (signal.aborted) return;
  const state = elementState();
  restoreOnLoad(host.video, state, signal);
  adopt(open(host, state.seconds));
}

export function hasLadder({ kind, text }: FetchedManifest): boolean {
  return kind === 'mpd' && text.includes(SEALING_SCHEME);
}

/** Where a packaged stream's H.264 ladder is. The query goes along, as it may hold a token. */
export function ladderUrl({ url }: FetchedManifest): string {
  return new URL(`master.m3u8${new URL(url).search}`, url).href;
}
