import type { MeshPorts } from '../../ports/ports.ts';
import type { SignalingClient } from '../../mesh/membership/signaling-client.ts';
import { type Bytes, toBase64Url } from '../../protocol/bytes.ts';
import { MAX_MARKS } from '../../protocol/signaling-messages.ts';

const MARK_BYTES = 15;

/** Tells the server what this viewer gets from the origin, so that it can be put with viewers of the same content. */
export class Locator {
  /** Whether it has left the room of its manifest's URL. */
  hasMoved = false;
  /** Since when an answer has been awaited that is likely to bring neighbours: the first, or one that moves the viewer. */
  seekingSinceMs: number | undefined;
  private isOffered = false;
  private hasSought = false;
  /** Newest first. */
  private marks: string[] = [];
  private hashing = Promise.resolve();
  private unanswered = 0;

  constructor(
    private readonly ports: Pick<MeshPorts, 'clock' | 'checker'>,
    private readonly signaling: SignalingClient,
  ) {}

  welcomed(isOffered: boolean, hasMoved: boolean): void {
    const isNewSocket = !hasMoved;
    this.isOffered = isOffered;
    this.hasMoved ||= hasMoved;
    if (hasMoved) {
      this.marks = [];
      this.seek();
    }
    if (isNewSocket) this.unanswered = 0;
    if (!isOffered) this.seekingSinceMs = undefined;
    else if (isNewSocket) this.send(false);
  }

  /** A piece has come whole from the origin. */
  fetched(position: number, piece: Bytes): void {
    if (!this.hasSought && (this.isOffered || this.signaling.state === 'connecting')) this.seek();
    const hash = this.ports.checker.sha256(piece);
    this.hashing = this.hashing
      .then(async () => {
        const mark = `${position}.${toBase64Url((await hash).subarray(0, MARK_BYTES))}`;
        this.marks = [mark, ...this.marks.filter((other) => other !== mark)].slice(0, MAX_MARKS);
        this.send(false);
      })
      .catch(() => undefined);
  }

  /** This viewer's pieces are not those of its room. */
  part(): void {
    if (!this.isOffered) return;
    this.seek();
    this.hashing = this.hashing.then(() => this.send(true));
  }

  answered(): void {
    if (--this.unanswered <= 0) this.seekingSinceMs = undefined;
  }

  private seek(): void {
    this.hasSought = true;
    this.seekingSinceMs = this.ports.clock.nowMs();
  }

  private send(apart: boolean): void {
    if (!this.isOffered || this.marks.length === 0) return;
    this.unanswered++;
    this.signaling.send({ type: 'locate', marks: this.marks, apart: apart || undefined });
  }
}
