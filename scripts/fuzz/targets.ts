import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { answerStun } from '../../signaling/ice/stun.ts';
import { Refusal } from '../../signaling/refusal.ts';
import { parseViewerMessage } from '../../signaling/connection/viewer-messages.ts';
import { assembleSegment } from '../../src/format/assemble-segment.ts';
import { readFragment, type Sample, writeFragment } from '../../src/format/fragment.ts';
import { ManifestError } from '../../src/format/manifest-error.ts';
import { decodeManifest, manifestKind } from '../../src/format/manifest-text.ts';
import { readLayeredMpd } from '../../src/format/read-mpd.ts';
import { hideFrame, joinSuperframe } from '../../src/format/vp9-frames.ts';
import { splitSuperframe, uncompressedHeaderBits } from '../../src/packager/vp9/frame-header.ts';
import { type Bytes, utf8 } from '../../src/protocol/bytes.ts';
import { decodePeerMessage, encodePeerMessage } from '../../src/protocol/peer-codec.ts';
import { decodeSeal, encodeSeal, MAX_PIECE_BYTES } from '../../src/protocol/seal.ts';
import { SEAL_BOX_HEADER_BYTES, sealBoxBytes } from '../../src/protocol/sealed-file.ts';
import { MalformedError } from '../../src/protocol/wire.ts';
import type { Target } from './fuzz.ts';

const NUMBERS = ['0', '-1', '0.5', '4294967296', '9007199254740993', '1e999', '1e-320'];
const JSON_WORDS = [...NUMBERS, 'null', 'true', '""', '{}', '[[1]]', '"__proto__"', '"\\ud800"', '"http://["'];
const XML_WORDS = [
  ...NUMBERS,
  '',
  'NaN',
  '1/0',
  'dynamic',
  'PT1H',
  'P999D',
  's9t9',
  '&#xFFFFF;',
  '<!--',
  '<a>',
  'data:,',
];

function sampleFile(name: string): Bytes {
  return new Uint8Array(readFileSync(new URL(`../../public/sample/${name}`, import.meta.url)));
}

/** A layer's first frames, cut down to little more than their headers, so that damage falls where it matters. */
function shortFrames(track: string): Sample[] {
  const frames = readFragment(sampleFile(`${track}/1.m4s`)).slice(0, 3);
  return frames.map((frame) => ({ ...frame, data: frame.data.subarray(0, 32) }));
}

/** Undefined if the parser throws its own kind of error. */
function attempt<Result>(refusal: new (...args: never[]) => Error, parse: () => Result): Result | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof refusal) return undefined;
    throw error;
  }
}

const piece = sampleFile('s1t0/1.m4s');
const seal = piece.subarray(SEAL_BOX_HEADER_BYTES, sealBoxBytes(piece));
const baseLayer = writeFragment(1, shortFrames('s0t0'));
const upperLayer = writeFragment(1, shortFrames('s1t0'));
const mpd = decodeManifest(sampleFile('manifest.mpd'));
const liveMpd = mpd
  .replace(
    'type="static"',
    'type="dynamic" availabilityStartTime="2026-01-01T00:00:00" publishTime="2026-01-01T00:01:00Z"',
  )
  .replace(
    /(<SegmentTemplate[^>]*)\/>/g,
    '$1><SegmentTimeline><S t="0" d="180000" r="3"/></SegmentTimeline></SegmentTemplate>',
  );
const viewerMessages = [
  {
    type: 'join',
    version: 1,
    secret: 's'.repeat(16),
    url: 'http://a.test/',
    sealed: 'packaged',
    name: 'n',
    token: 't',
  },
  { type: 'notarize', ref: 1, url: 'x', range: { start: 0, end: 1 }, track: 1, position: 1, notBeforeMs: 1 },
  { type: 'relay', to: 'x', data: { attempt: 1, signal: { sdp: 'v=0' } } },
  { type: 'report', profile: { qualityClass: 1, quality: 1, overlay: 1 }, uploadCopies: 1, peerCopies: 1 },
  { type: 'suggest', adjacent: [1] },
  { type: 'survey', overlays: [1, 2] },
  { type: 'tally', peerBytes: 1, originBytes: 1, relayedBytes: 1, stalls: 1, openedLinks: 1, failedLinks: 1 },
];

/** Each parser of outside data that this project wrote, and what must hold of whatever it takes. */
export const TARGETS: Record<string, Target> = {
  'peer-messages': {
    // Every type, followed by numbers small enough for any field.
    samples: [
      ...[0, 1, 2].flatMap((fill) =>
        Array.from({ length: 16 }, (_, type) => new Uint8Array(40).fill(fill).fill(type, 0, 1)),
      ),
      encodePeerMessage({ type: 'seal', seal: decodeSeal(seal) }),
    ],
    accepts(input) {
      const message = attempt(MalformedError, () => decodePeerMessage(input));
      if (message) assert.equal(decodePeerMessage(encodePeerMessage(message))?.type, message.type);
      return message !== undefined;
    },
  },
  signaling: {
    samples: viewerMessages.map((message) => utf8(JSON.stringify(message))),
    words: JSON_WORDS,
    accepts(input) {
      const message = attempt(Refusal, () => parseViewerMessage(Buffer.from(input).toString()));
      const json = JSON.stringify(message);
      if (message) assert.equal(JSON.stringify(parseViewerMessage(json)), json);
      return message !== undefined;
    },
  },
  seals: {
    samples: [seal],
    accepts(input) {
      const read = attempt(MalformedError, () => decodeSeal(input));
      if (!read) return false;
      assert.ok(read.length <= MAX_PIECE_BYTES && read.hashes.length === Math.ceil(read.length / read.blockBytes));
      const again = decodeSeal(encodeSeal('stream', read, () => input.subarray(-64)));
      assert.deepEqual({ ...again, encoded: input }, read);
      return true;
    },
  },
  manifest: {
    samples: [utf8(mpd), utf8(liveMpd)],
    words: XML_WORDS,
    accepts(input) {
      const text = decodeManifest(input);
      if (manifestKind(text) !== 'mpd') return false;
      const manifest = attempt(ManifestError, () => readLayeredMpd(text, 'http://a.test/manifest.mpd'));
      if (!manifest) return false;
      assert.ok(manifest.segmentSeconds > 0 && Number.isFinite(manifest.segmentSeconds));
      for (const { pieceUrl, frameRate } of manifest.layers) assert.ok(/^https?:/.test(pieceUrl(1)) && frameRate > 0);
      return true;
    },
  },
  fmp4: {
    samples: [baseLayer],
    accepts(input) {
      const segment = attempt(MalformedError, () => assembleSegment([[input], [upperLayer]]));
      if (segment) assert.equal(readFragment(segment).length, readFragment(input).length);
      return segment !== undefined;
    },
  },
  'vp9-headers': {
    samples: [joinSuperframe(shortFrames('s0t0').map(({ data }) => data)), shortFrames('s1t0')[1]!.data],
    accepts: (input) =>
      splitSuperframe(input).every((frame) => {
        const hidden = attempt(MalformedError, () => hideFrame(frame, uncompressedHeaderBits(frame, 1280)));
        if (hidden) assert.ok([0, 1].includes(hidden.length - frame.length) && hidden.at(-1) === frame.at(-1));
        return hidden !== undefined;
      }),
  },
  stun: {
    samples: ['0000', '0008'].map((length, attributes) => {
      const hex = `0001${length}2112a442${'ab'.repeat(12)}${'8028000401020304'.repeat(attributes)}`;
      return new Uint8Array(Buffer.from(hex, 'hex'));
    }),
    accepts(input) {
      const request = Buffer.from(input);
      const answer = answerStun(request, { address: '192.0.2.1', port: 1 });
      if (answer) assert.ok(answer.length === 32 && answer.subarray(4, 20).equals(request.subarray(4, 20)));
      return answer !== undefined;
    },
  },
};
