import type { Engine, SharingNotice } from '../../../delivery/engine-api.ts';
import { ADAPTATION_CHOICES, type AdaptationOptions, RENDITION_POLICY_NAMES } from '../../player/adaptation-options.ts';
import { checkOneOf } from '../../player/check-option.ts';
import type { SharingState } from '../../sharing/consent.ts';
import { Emitter } from '../../player/emitter.ts';
import {
  checkSharingOptions,
  EngineSlot,
  type OpenedStream,
  type SharingControls,
  type SharingOptions,
  type SharingStats,
} from '../../sharing/engine-slot.ts';

export interface AttachOptions extends SharingOptions {
  /** Lets the overlays' health limit the player's choice of rendition. With `auto`, the default, `goal` decides. */
  readonly policy?: 'auto' | (typeof RENDITION_POLICY_NAMES)[number];
  /** With `quality`, the default, the player is held back briefly or not at all; with `savings`, until peers can carry more. */
  readonly goal?: AdaptationOptions['goal'];
}

export interface AttachmentEvents {
  /** Sharing is off or reduced. Playback goes on over HTTP. */
  notice: SharingNotice;
  /** Once at the start, and at each change. */
  sharing: SharingState;
}

/** Layercast's hold on a site's own player. Playback errors stay the player's to report. */
export interface Attachment extends SharingControls {
  stats(): SharingStats;
  /** Returns the function that removes the listener. */
  on<Name extends keyof AttachmentEvents>(event: Name, listener: (detail: AttachmentEvents[Name]) => void): () => void;
  /** Leaves the swarm. The player plays on over HTTP. */
  destroy(): void;
}

/** Gives an adapter the engine for a source that its player has loaded. */
export interface AdapterHost {
  openEngine(stream: OpenedStream): Engine;
  /** Says why something is not shared. */
  notify(notice: SharingNotice): void;
  /** As it is now. */
  adaptation(): Pick<AdaptationOptions, 'policy' | 'goal'>;
}

const attachments = new WeakMap<object, Attachment>();

/** `adapt` hooks into the player, and returns the function that undoes it. A second attachment replaces the first. */
export function attach(player: object, options: AttachOptions, adapt: (host: AdapterHost) => () => void): Attachment {
  checkSharingOptions(options);
  const { policy, goal } = options;
  checkOneOf('policy', policy, ['auto', ...RENDITION_POLICY_NAMES]);
  checkOneOf('goal', goal, ADAPTATION_CHOICES.goal);
  attachments.get(player)?.destroy();
  const events = new Emitter<AttachmentEvents>();
  const engines = new EngineSlot(options, events);
  const detach = adapt({
    openEngine: (stream) => engines.open(stream),
    notify: (notice) => engines.notify(notice),
    adaptation: () => ({ policy, goal }),
  });
  const attachment: Attachment = {
    stats: () => engines.stats(),
    on: (event, listener) => events.on(event, listener),
    setSharing: (on) => engines.setSharing(on),
    configureSharing: (changes) => engines.configure(changes),
    destroy() {
      events.clear();
      engines.leave();
      detach();
    },
  };
  attachments.set(player, attachment);
  return attachment;
}
