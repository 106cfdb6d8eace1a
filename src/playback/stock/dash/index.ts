import type { MediaPlayerClass } from 'dashjs';
import { attach, type Attachment, type AttachOptions } from '../adapter/attachment.ts';
import { PlayerError } from '../../player/player-error.ts';
import { adaptDash } from './dash-adapter.ts';

export type { SharingNotice } from '../../../delivery/engine-api.ts';
export type { Attachment, AttachmentEvents, AttachOptions } from '../adapter/attachment.ts';
export type { SharingStats } from '../../sharing/engine-slot.ts';

/** Makes a site's own dash.js player share its segments with other viewers. Call it before `initialize`. */
export function attachDash(player: MediaPlayerClass, options: AttachOptions = {}): Attachment {
  if (typeof player?.extend !== 'function') {
    const usage = 'attachDash(dashjs.MediaPlayer().create(), options)';
    throw new PlayerError('bad-option', `attachDash takes a dash.js player first: ${usage}.`);
  }
  return attach(player, options, (host) => adaptDash(player, host));
}
