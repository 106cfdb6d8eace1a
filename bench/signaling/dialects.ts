import { PEER_VERSION } from '../../src/protocol/peer-messages.ts';
import { SIGNALING_VERSION } from '../../src/protocol/signaling-messages.ts';

export const STREAM_ORIGIN = 'https://cdn.test';

/** Of the size and form of Chromium's, with two candidates. */
const SDP = JSON.stringify(
  [
    'v=0',
    'o=- 4611731400430051336 2 IN IP4 127.0.0.1',
    's=-',
    't=0 0',
    'a=group:BUNDLE 0',
    'a=extmap-allow-mixed',
    'a=msid-semantic: WMS',
    'm=application 54400 UDP/DTLS/SCTP webrtc-datachannel',
    'c=IN IP4 192.0.2.1',
    'a=candidate:1467250027 1 udp 2113937151 0b1f7c52-93d4-4a6e-8c21-5e7f3a9d4b60.local 54400 typ host generation 0',
    'a=candidate:842163049 1 udp 1677729535 192.0.2.1 54400 typ srflx raddr 0.0.0.0 rport 0 generation 0',
    'a=ice-ufrag:Oyef',
    `a=ice-pwd:${'p'.repeat(24)}`,
    `a=fingerprint:sha-256 ${Array(32).fill('4F').join(':')}`,
    'a=setup:actpass',
    'a=mid:0',
    'a=sctp-port:5000',
    'a=max-message-size:262144',
    '',
  ].join('\r\n'),
);
const [OFFER, ANSWER] = ['offer', 'answer'].map((type) => `{"type":"${type}","sdp":${SDP}}`);

/** `ref` ties an answer to its offer. */
export type Heard =
  | { readonly kind: 'welcome'; readonly id: string; readonly offers: string[]; readonly answersDue: number }
  | { readonly kind: 'offer'; readonly from: string; readonly ref: number }
  | { readonly kind: 'answer'; readonly ref: number };

export interface Speaker {
  readonly room: string;
  readonly seat: number;
  readonly offers: number;
}

/** One server's words for the same steps. Messages are searched, not parsed, to keep the load generator light. */
export interface Dialect {
  /** How many of the newest viewers the server can relay to. */
  readonly remembers: number;
  join(speaker: Speaker): string;
  answer(speaker: Speaker, to: string, ref: number): string;
  /** Throws on a message that no step leads to. */
  hear(speaker: Speaker, text: string): Heard;
}

function between(text: string, before: string, after: string): string {
  const start = text.indexOf(before) + before.length;
  if (start < before.length) throw new Error(`The server said: ${text.slice(0, 300)}`);
  return text.slice(start, text.indexOf(after, start));
}

function padded(name: string | number): string {
  return String(name).padStart(20, '0');
}

export const LAYERCAST: Dialect = {
  remembers: Infinity,
  join: ({ room, seat }) =>
    `{"type":"join","version":${SIGNALING_VERSION},"secret":"${padded(seat)}","url":"${STREAM_ORIGIN}/${room}/master.m3u8"}`,
  answer: (_, to, ref) => `{"type":"relay","to":"${to}","data":{"attempt":${ref},"signal":${ANSWER}}}`,
  hear({ offers: wanted }, text) {
    if (!text.startsWith('{"type":"relay"')) {
      const peers = between(text, '"peers":[', ']').split('"id":"', wanted + 1);
      const data = `{"attempt":0,"offer":${PEER_VERSION},"signal":${OFFER}}`;
      const offers = peers.slice(1).map((peer) => `{"type":"relay","to":"${between(peer, '', '"')}","data":${data}}`);
      return { kind: 'welcome', id: between(text, '"id":"', '"'), offers, answersDue: offers.length };
    }
    const ref = Number(between(text, '"attempt":', ','));
    return text.includes('"offer":')
      ? { kind: 'offer', from: between(text, '"from":"', '"'), ref }
      : { kind: 'answer', ref };
  },
};

function announce({ room, seat }: Speaker, fields: string): string {
  return `{"action":"announce","info_hash":"${padded(room)}","peer_id":"${padded(seat)}",${fields}}`;
}

/** As bittorrent-tracker's own client speaks it. */
export const TRACKER: Dialect = {
  remembers: 1000,
  join(speaker) {
    const offers = Array(speaker.offers).fill(`{"offer":${OFFER},"offer_id":"${padded(0)}"}`);
    return announce(speaker, `"event":"started","uploaded":0,"downloaded":0,"left":1,"offers":[${offers}]`);
  },
  answer: (speaker, to, ref) =>
    announce(speaker, `"to_peer_id":"${to}","answer":${ANSWER},"offer_id":"${padded(ref)}"`),
  hear({ seat, offers }, text) {
    if (!text.startsWith('{"action":"announce"')) {
      const others = Number(between(text, '"incomplete":', ',')) - 1;
      return { kind: 'welcome', id: padded(seat), offers: [], answersDue: Math.min(offers, others) };
    }
    const ref = Number(between(text, '"offer_id":"', '"'));
    return text.includes('"offer":')
      ? { kind: 'offer', from: between(text, '"peer_id":"', '"'), ref }
      : { kind: 'answer', ref };
  },
};
