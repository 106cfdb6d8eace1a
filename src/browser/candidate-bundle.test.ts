import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CandidateBundle } from './candidate-bundle.ts';

const HOST = 'candidate:1 1 udp 2122194687 192.168.1.2 49500 typ host';
const PUBLIC = 'candidate:2 1 udp 1685987071 192.0.2.1 49500 typ srflx raddr 0.0.0.0 rport 0';
const ACTIVE_TCP = 'candidate:3 1 tcp 1518214911 192.168.1.2 9 typ host tcptype active';
const signalOf = (candidate) => ({ type: 'candidate', candidate: { candidate, sdpMid: '0' } });

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function offerWith(...lines) {
  const sent = [];
  const bundle = new CandidateBundle((signal) => sent.push(signal));
  for (const signal of [{ type: 'offer', sdp: 'v=0\r\n' }, ...lines.map(signalOf)]) bundle.add(signal);
  return { bundle, sent };
}

test('sends one message as soon as STUN has answered', () => {
  const { sent } = offerWith(HOST, PUBLIC, ACTIVE_TCP, '');
  expect(sent).toEqual([{ type: 'offer', sdp: `v=0\r\na=${HOST}\r\na=${PUBLIC}\r\n` }]);
  vi.runAllTimers();
  expect(sent).toHaveLength(1);
});

test('does not wait for a slow STUN server, whose candidate follows', () => {
  const { bundle, sent } = offerWith(HOST);
  vi.advanceTimersByTime(100);
  bundle.add(signalOf(PUBLIC));
  expect(sent).toEqual([{ type: 'offer', sdp: `v=0\r\na=${HOST}\r\n` }, signalOf(PUBLIC)]);
});
