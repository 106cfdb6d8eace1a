import type { Engine, SharingNotice } from '../../delivery/engine-api.ts';
import type { Adaptation } from './adaptation-options.ts';
import type { OpenedStream } from '../sharing/engine-slot.ts';
import type { LiveRange, PipelineName, Quality } from './player-api.ts';
import type { PlayerError } from './player-error.ts';
import type { Requests } from '../http/requests.ts';
import type { TrackLists } from './tracks.ts';

export interface FetchedManifest {
  /** Before the site's hook and any redirect. */
  readonly askedUrl: string;
  /** After redirects: what relative URLs in it are resolved against. */
  readonly url: string;
  readonly text: string;
  readonly kind: 'mpd' | 'hls';
}

/** What the player lends to a pipeline. */
export interface PipelineHost {
  readonly video: HTMLVideoElement;
  readonly manifest: FetchedManifest;
  /** Every request goes through it. */
  readonly requests: Requests;
  readonly liveDelaySeconds: number | undefined;
  /** As it is now. A `quality` that the stream lacks, or a `policy` for another kind of stream, counts as `auto`. */
  adaptation(): Adaptation;
  /** Replaces any engine opened before. The player reports its figures, and destroys it. */
  openEngine(stream: Omit<OpenedStream, 'manifestUrl'>): Engine;
  /** Says why something is not shared. */
  notify(notice: SharingNotice): void;
  onQuality(quality: Quality): void;
  /** The pipeline has given up. After `decode` or `unsupported`, another one may take over at `video.currentTime`. */
  onError(error: PlayerError): void;
}

/** One way of getting a stream into a video element. */
export interface Pipeline {
  readonly name: PipelineName;
  /** What only the pipeline can switch. Captions that it leaves to the video element are not among them. */
  readonly tracks?: TrackLists;
  liveDistanceSeconds(): number | undefined;
  liveRange(): LiveRange | undefined;
  /** What the viewer can choose from, lowest bit rate first, each with a name of its own. Empty until known. */
  qualities?(): Quality[];
  /** The host's `adaptation` has changed. */
  adapt?(): void;
  destroy(): void;
}
