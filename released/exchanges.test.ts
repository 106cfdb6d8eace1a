import { createHash, createPublicKey, verify } from 'node:crypto';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startOrigin } from '../e2e/support/origin.ts';
import { shapeLines } from '../scripts/api/shape-lines.ts';
import { connect, startSignaling } from '../signaling/testing/loopback.ts';
import { decodePeerMessage, encodePeerMessage } from '../src/protocol/peer-codec.ts';
import { decodeSeal, signatureOf } from '../src/protocol/seal.ts';
import { FIXTURES, readFixture, readRecording } from './fixtures.ts';

const SIGNING_KEY = readFixture('signing-key.test-only.pem');
const PEER_TYPES = 17;
const peerMessages = ['packaged', 'notarized', 'rare'].flatMap((name) => readRecording(`peers-${name}.jsonl`));

test('the codec reads and writes every type of peer message as the release did', () => {
  expect(new Set(peerMessages.map(({ bytes }) => bytes[0])).size).toBe(PEER_TYPES);
  for (const { bytes, message } of peerMessages) {
    const read = decodePeerMessage(bytes);
    expect(read).toMatchObject(message);
    expect(encodePeerMessage(read)).toEqual(bytes);
  }
});

/** The checks that a released player makes before it uses a notary's seal. */
function expectUsableSeal(text, recordedText, { url }, { stream }) {
  const [seal, recorded] = [text, recordedText].map((each) =>
    decodeSeal(new Uint8Array(Buffer.from(each, 'base64url'))),
  );
  const digest = createHash('sha256')
    .update(`${url.split('?token=')[0]} whole`)
    .digest();
  const { keyId, piece, length, blockBytes, hashes } = recorded;
  expect(seal).toMatchObject({ keyId, length, blockBytes, hashes, sourceDigest: new Uint8Array(digest) });
  expect(seal.piece).toMatchObject({ ...piece, variant: digest.readUInt32BE() });
  expect(seal.encoded[0]).toBe(recorded.encoded[0]);
  const { data, signature } = signatureOf(stream, seal);
  expect(verify('sha256', data, { key: createPublicKey(SIGNING_KEY), dsaEncoding: 'ieee-p1363' }, signature)).toBe(
    true,
  );
}

test.each([
  ['packaged', ['welcome', 'relay']],
  ['notarized', ['welcome', 'relay', 'notarized']],
])("the server answers the release's viewers of a %s stream as the release did", async (name, answerTypes) => {
  const origin = await startOrigin(join(FIXTURES, 'media'));
  onTestFinished(() => origin.close());
  const { port } = await startSignaling({ origins: [origin.url], signingKeys: [SIGNING_KEY], stun: true });
  const recording = readRecording(`signaling-${name}.jsonl`, origin.url);
  expect(recording.map(({ received }) => received?.type)).toEqual(expect.arrayContaining(answerTypes));

  const viewers = [];
  for (const { viewer: index, sent, received } of recording) {
    const viewer = (viewers[index] ??= { ...(await connect(`ws://127.0.0.1:${port}/signal`)), questions: [] });
    if (sent) {
      viewer.send(sent);
      if (sent.type === 'notarize') viewer.questions[sent.ref] = sent;
      continue;
    }
    // A released player takes any message with a `ref` for the notary's answer, and ignores other unknown types.
    const isAnswer = ({ type, ref }) => ('ref' in received ? ref === received.ref : type === received.type);
    const answer = await viewer.next((message) => message.type === 'refused' || isAnswer(message));
    const { nowMs: _now, stream: _stream, iceServers: _ice, seal, peers, ...fixed } = received;
    expect(answer).toMatchObject(fixed);
    expect(shapeLines(answer)).toEqual(
      expect.arrayContaining(shapeLines({ ...received, ...(peers && { peers: [] }) })),
    );
    if (peers) expect(answer.peers.map(({ id }) => id)).toEqual(peers.map(({ id }) => id));
    if (seal) expectUsableSeal(answer.seal, seal, viewer.questions[answer.ref], viewer.welcome);
    if (answer.type === 'welcome') viewer.welcome = answer;
  }

  expect(viewers[0].welcome.stream).toBe(viewers[1].welcome.stream);
  for (const viewer of viewers) {
    expect(await viewer.suggest()).toMatchObject({ audience: 2 });
    expect(viewer.inbox.filter((message) => 'ref' in message)).toEqual([]);
  }
});
