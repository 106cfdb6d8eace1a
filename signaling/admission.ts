import { createHash } from 'node:crypto';
import { canonicalUrl, type UrlRules } from '../src/protocol/canonical-url.ts';
import type { JoinMessage } from '../src/protocol/signaling-messages.ts';
import { notAllowedMessage, type OriginAccess } from './origin-access.ts';
import { Refusal } from './viewer-messages.ts';

/** Who a viewer is and where it belongs. It follows from the join alone, so every server decides alike. */
export interface Admission {
  readonly id: string;
  readonly room: string;
  readonly stream: string;
  /** Absent for a packaged stream, which needs no notary. */
  readonly rules?: UrlRules;
}

/** 120 bits. The purpose keeps a name from colliding with a URL or a secret. */
function digest(purpose: string, text: string): string {
  return createHash('sha256').update(`layercast ${purpose}\0${text}`).digest('base64url').slice(0, 20);
}

/** Throws `Refusal`. */
export function admit({ secret, url, sealed, name }: JoinMessage, access: OriginAccess): Admission {
  const manifest = new URL(url);
  const isAllowed = sealed ? access.acceptsPackaged(manifest) : access.routeTo(manifest) !== undefined;
  if (!isAllowed) throw new Refusal('origin-not-allowed', notAllowedMessage(manifest));

  const id = digest('viewer', secret);
  if (sealed) return { id, room: `packaged:${sealed}`, stream: sealed };
  const rules = access.rulesFor(manifest);
  const stream = name ? digest('name', name) : digest('url', canonicalUrl(url, rules));
  return { id, room: `notarized:${stream}`, stream, rules };
}
