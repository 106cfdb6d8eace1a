import type Hls from 'hls.js';
import { attach, type Attachment, type AttachOptions } from '../adapter/attachment.ts';
import { PlayerError } from '../../player/player-error.ts';
import { adaptHls } from './hls-adapter.ts';

export type { SharingNotice } from '../../../delivery/engine-api.ts';
export type { Attachment, AttachmentEvents, AttachOptions } from '../adapter/attachment.ts';
export type { SharingStats } from '../../sharing/engine-slot.ts';

/** Makes a site's own hls.js player share its segments with other viewers. Call it before `loadSource`. */
export function attachHls(hls: Hls, options: AttachOptions = {}): Attachment {
  if (typeof hls?.loadSource !== 'function') {
    throw new PlayerError('bad-option', 'attachHls takes an hls.js player first: attachHls(new Hls(), options).');
  }
  return attach(hls, options, (host) => adaptHls(hls, host));
}
