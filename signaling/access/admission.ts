import { createHash } from 'node:crypto';
import { canonicalUrl, type UrlRules } from '../../src/protocol/canonical-url.ts';
import type { JoinMessage } from '../../src/protocol/signaling-messages.ts';
import { badToken } from './join-token.ts';
import type { OriginAccess } from './origin-access.ts';
import { type BoundedMatch, SLOW_MATCH_MESSAGE } from './path-matcher.ts';
import { parseHttpUrl } from '../settings.ts';
import { Refusal } from '../refusal.ts';

/** Who a viewer is and where it belongs. It follows from the join alone, so every server decides alike. */
export interface Admission {
  readonly id: string;
  readonly room: string;
  readonly stream: string;
  /** The stream of the room that its URL or name leads to, which it may since have left by content. */
  readonly home: string;
  /** Alike for viewers whose join tokens let them meet. */
  readonly wing: string;
  /** Whether content may move it to another room. The site's name for a stream is its word on who belongs together. */
  readonly isMovable: boolean;
  /** Absent for a packaged stream, which needs no notary. */
  readonly rules?: UrlRules;
}

/** 120 bits. The purpose keeps a name from colliding with a URL or a secret. */
export function digest(purpose: string, text: string): string {
  return createHash('sha256').update(`layercast ${purpose}\0${text}`).digest('base64url').slice(0, 20);
}

export function roomOf(stream: string, wing: string): string {
  return `notarized:${stream}${wing}`;
}

/** `granted` is the stream that the viewer's token names, if the server needs tokens. Throws `Refusal`. */
export async function admit(
  join: JoinMessage,
  access: OriginAccess,
  bounded: BoundedMatch,
  granted?: string,
): Promise<Admission> {
  const { secret, url, sealed, name } = join;
  const manifest = new URL(url);
  const isAllowed = sealed ? access.acceptsPackaged(manifest) : access.routeTo(manifest) !== undefined;
  if (!isAllowed) throw new Refusal('origin-not-allowed', access.whyNotAllowed(manifest));

  const id = digest('viewer', secret);
  // A join can pair any URL with any name or id. So the grant is part of the room, and leads to no other grant's viewers.
  const wing = granted === undefined ? '' : `:${digest('grant', await matchGrant(granted, join, access, bounded))}`;
  if (sealed) return { id, room: `packaged:${sealed}${wing}`, stream: sealed, home: sealed, wing, isMovable: false };
  const rules = access.rulesFor(manifest);
  const home = name ? digest('name', name) : digest('url', await canonicalForm(url, rules, bounded));
  const stream = (!name && join.room) || home;
  return { id, room: roomOf(stream, wing), stream, home, wing, isMovable: !name, rules };
}

async function canonicalForm(url: string, rules: UrlRules, bounded: BoundedMatch): Promise<string> {
  const form = await bounded(() => canonicalUrl(url, rules));
  if (form === undefined) throw new Refusal('over-limit', SLOW_MATCH_MESSAGE);
  return form;
}

/** The grant, in a form that is alike for all viewers of the stream. */
async function matchGrant(
  granted: string,
  { url, sealed, name }: JoinMessage,
  access: OriginAccess,
  bounded: BoundedMatch,
): Promise<string> {
  // A packaged stream has several manifests in one folder, and a player may fall back from one to another.
  const formOf = (manifest: URL): Promise<string> =>
    canonicalForm((sealed ? new URL('.', manifest) : manifest).href, access.rulesFor(manifest), bounded);
  const grantedUrl = parseHttpUrl(granted);
  const own = await formOf(new URL(url));
  if (grantedUrl && (await formOf(grantedUrl)) === own) return `url ${own}`;
  if (granted === name) return `name ${name}`;
  throw badToken(`is for another stream. Its "stream" claim must be the manifest's URL, or the player's streamName`);
}
