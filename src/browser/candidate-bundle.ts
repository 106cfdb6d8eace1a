import type { SignalData } from 'simple-peer';

/** About a STUN round trip. Candidates that take longer follow one by one. */
const MAX_HOLD_MS = 100;

/**
 * Holds an offer or an answer briefly, and sends the first ICE candidates inside it. Sent one by one, they would be most
 * of the signaling server's work.
 */
export class CandidateBundle {
  private held: { type: 'offer' | 'answer'; sdp: string } | undefined;

  constructor(private readonly send: (signal: SignalData) => void) {}

  add(signal: SignalData): void {
    if (signal.type === 'offer' || signal.type === 'answer') {
      this.held = { type: signal.type, sdp: signal.sdp ?? '' };
      setTimeout(() => this.release(), MAX_HOLD_MS);
    } else if (this.held && signal.type === 'candidate') {
      const line = signal.candidate.candidate;
      // A link has one media section, so the end of the text is the right place.
      if (line) this.held.sdp += `a=${line}\r\n`;
      if (line.includes(' typ srflx')) this.release();
    } else if (signal.type !== 'candidate' || isWorthRelay(signal.candidate.candidate)) this.send(signal);
  }

  release(): void {
    const { held } = this;
    this.held = undefined;
    if (held) this.send(held);
  }
}

/** Firefox ends its list with an empty one. An active TCP candidate only calls out, so nobody needs its address. */
function isWorthRelay(line: string): boolean {
  return line !== '' && !line.includes(' tcptype active');
}
