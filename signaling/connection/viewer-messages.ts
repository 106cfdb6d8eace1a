import type { ByteRange } from '../../src/protocol/canonical-url.ts';
import { TOP_QUALITY } from '../../src/protocol/profile.ts';
import {
  type JoinMessage,
  type LocateMessage,
  MAX_MARKS,
  MAX_NAMED_TRACKS,
  MAX_SURVEYED_OVERLAYS,
  type NotarizeMessage,
  type ReportMessage,
  SIGNALING_VERSION,
  type TrackNames,
  type ViewerMessage,
} from '../../src/protocol/signaling-messages.ts';
import { Refusal } from '../refusal.ts';
import { parseHttpUrl } from '../settings.ts';

export const MAX_MESSAGE_BYTES = 64 * 1024;
const MAX_URL_LENGTH = 16 * 1024;
const MAX_NAME_LENGTH = 1024;
const MAX_ID_LENGTH = 64;
const MAX_TOKEN_LENGTH = 8 * 1024;
/** Writing JSON takes stack for each level, so unbounded nesting could not be relayed. */
const MAX_RELAY_DEPTH = 16;
const MAX_U32 = 0xffffffff;
/** Bounds what one boast can add to an overlay. A viewer has about this many links, so it could not upload more. */
const MAX_UPLOAD_COPIES = 15;
/** Bound what one tally can add to the metrics. The bytes are over 250 Mbit/s. */
const MAX_TALLIED_BYTES = 512 * 2 ** 20;
const MAX_TALLIED_EVENTS = 40;

type Fields = Readonly<Record<string, unknown>>;

/** Keeps only the fields that it knows. Throws `Refusal`. */
export function parseViewerMessage(json: string): ViewerMessage {
  const fields = object(parseJson(json), 'A message');
  switch (fields.type) {
    case 'join':
      return parseJoin(fields);
    case 'notarize':
      return parseNotarize(fields);
    case 'locate':
      return parseLocate(fields);
    case 'seat':
      return {
        type: 'seat',
        track: integer(fields, 'track', MAX_U32),
        position: integer(fields, 'position'),
        durationMs: clamped(fields, 'durationMs', MAX_U32),
        ...(fields.draw !== undefined && {
          draw: integer(fields, 'draw', MAX_U32),
          mostParts: clamped(fields, 'mostParts', MAX_U32),
        }),
      };
    case 'doubt':
      return { type: 'doubt', id: text(fields, 'id', 1, MAX_ID_LENGTH) };
    case 'relay':
      if (!isShallow(fields.data, MAX_RELAY_DEPTH)) throw mustBe('"data"', `at most ${MAX_RELAY_DEPTH} levels deep`);
      return { type: 'relay', to: text(fields, 'to', 1, MAX_ID_LENGTH), data: fields.data };
    case 'suggest':
      return { type: 'suggest', adjacent: fields.adjacent === undefined ? undefined : overlays(fields, 'adjacent', 2) };
    case 'survey':
      return { type: 'survey', overlays: overlays(fields, 'overlays', MAX_SURVEYED_OVERLAYS) };
    case 'report':
      return parseReport(fields);
    case 'tally':
      return parseTally(fields);
    default:
      throw mustBe('"type"', 'doubt, join, locate, notarize, relay, report, seat, suggest, survey or tally');
  }
}

function parseJoin(fields: Fields): JoinMessage {
  if (fields.version !== SIGNALING_VERSION) {
    throw new Refusal(
      'unsupported-version',
      `This server speaks signaling version ${SIGNALING_VERSION}. Use a player and a server of the same release.`,
    );
  }
  const url = text(fields, 'url', 1, MAX_URL_LENGTH);
  if (!parseHttpUrl(url)) throw mustBe('"url"', 'an absolute http or https URL');
  const [sealed, room] = [streamName(fields, 'sealed'), streamName(fields, 'room')];
  const tracks = fields.tracks === undefined ? undefined : parseTrackNames(object(fields.tracks, '"tracks"'));
  const name = fields.name === undefined ? undefined : text(fields, 'name', 1, MAX_NAME_LENGTH);
  const token = fields.token === undefined ? undefined : text(fields, 'token', 0, MAX_TOKEN_LENGTH);
  const secret = text(fields, 'secret', 16, 64);
  return { type: 'join', version: SIGNALING_VERSION, secret, url, sealed, name, token, room, tracks };
}

function streamName(fields: Fields, name: string): string | undefined {
  const stream = fields[name] === undefined ? undefined : text(fields, name, 8, 64);
  if (stream && !/^[\w-]+$/.test(stream)) throw mustBe(`"${name}"`, 'base64url');
  return stream;
}

function parseTrackNames(names: Fields): TrackNames {
  const keys = Object.keys(names);
  if (keys.length > MAX_NAMED_TRACKS || keys.some((key) => key.length > MAX_ID_LENGTH)) {
    throw mustBe('"tracks"', `at most ${MAX_NAMED_TRACKS} names, under keys of at most ${MAX_ID_LENGTH} characters`);
  }
  return Object.fromEntries(keys.map((key) => [key, text({ track: names[key] }, 'track', 1, MAX_ID_LENGTH)]));
}

function parseLocate({ marks, apart }: Fields): LocateMessage {
  if (!Array.isArray(marks) || marks.length < 1 || marks.length > MAX_MARKS) {
    throw mustBe('"marks"', `a list of 1 to ${MAX_MARKS} marks`);
  }
  const texts = marks.map((mark: unknown) => text({ mark }, 'mark', 1, MAX_ID_LENGTH));
  return { type: 'locate', marks: texts, apart: apart === true };
}

function parseNotarize(fields: Fields): NotarizeMessage {
  const { notBeforeMs, match } = fields;
  if (notBeforeMs !== undefined && !(typeof notBeforeMs === 'number' && Number.isFinite(notBeforeMs)))
    throw mustBe('"notBeforeMs"', 'a number');
  return {
    type: 'notarize',
    ref: integer(fields, 'ref'),
    url: text(fields, 'url', 1, MAX_URL_LENGTH),
    range: fields.range === undefined ? undefined : parseRange(object(fields.range, '"range"')),
    track: integer(fields, 'track', MAX_U32),
    position: integer(fields, 'position'),
    notBeforeMs,
    match: match === 'place' || match === 'url' ? match : undefined,
  };
}

function parseReport(fields: Fields): ReportMessage {
  const given = object(fields.profile, '"profile"');
  const profile = {
    qualityClass: Math.round(clamped(given, 'qualityClass', TOP_QUALITY)),
    quality: Math.round(10 * clamped(given, 'quality', TOP_QUALITY)) / 10,
  };
  if (given.overlay === undefined) return { type: 'report', profile };
  return {
    type: 'report',
    profile: { ...profile, overlay: integer(given, 'overlay', MAX_U32) },
    uploadCopies: clamped(fields, 'uploadCopies', MAX_UPLOAD_COPIES),
    peerCopies: clamped(fields, 'peerCopies', 1),
  };
}

function parseTally(fields: Fields): ViewerMessage {
  return {
    type: 'tally',
    peerBytes: clamped(fields, 'peerBytes', MAX_TALLIED_BYTES),
    originBytes: clamped(fields, 'originBytes', MAX_TALLIED_BYTES),
    relayedBytes: clamped(fields, 'relayedBytes', MAX_TALLIED_BYTES),
    stalls: clamped(fields, 'stalls', MAX_TALLIED_EVENTS),
    openedLinks: clamped(fields, 'openedLinks', MAX_TALLIED_EVENTS),
    failedLinks: clamped(fields, 'failedLinks', MAX_TALLIED_EVENTS),
  };
}

function parseRange(fields: Fields): ByteRange {
  const range = { start: integer(fields, 'start'), end: integer(fields, 'end') };
  if (range.end <= range.start) throw mustBe('"end"', 'greater than "start"');
  return range;
}

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw mustBe('A message', 'JSON');
  }
}

function object(value: unknown, subject: string): Fields {
  if (typeof value === 'object' && value !== null) return value as Fields;
  throw mustBe(subject, 'an object');
}

function text(fields: Fields, name: string, minLength: number, maxLength: number): string {
  const value = fields[name];
  if (typeof value === 'string' && value.length >= minLength && value.length <= maxLength) return value;
  throw mustBe(`"${name}"`, `a string of ${minLength} to ${maxLength} characters`);
}

function integer(fields: Fields, name: string, max: number = Number.MAX_SAFE_INTEGER): number {
  const value = fields[name];
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw mustBe(`"${name}"`, `an integer from 0 to ${max}`);
}

function clamped(fields: Fields, name: string, max: number): number {
  const value = fields[name];
  if (typeof value === 'number') return Math.min(Math.max(value, 0), max);
  throw mustBe(`"${name}"`, 'a number');
}

function overlays(fields: Fields, name: string, maxLength: number): number[] {
  const list = fields[name];
  if (!Array.isArray(list) || list.length > maxLength)
    throw mustBe(`"${name}"`, `a list of at most ${maxLength} overlays`);
  return list.map((overlay: unknown) => integer({ overlay }, 'overlay', MAX_U32));
}

function isShallow(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return levels > 0 && Object.values(value).every((inner) => isShallow(inner, levels - 1));
}

function mustBe(subject: string, expected: string): Refusal {
  return new Refusal('bad-message', `${subject} must be ${expected}.`);
}
