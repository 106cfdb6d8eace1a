import { connect, type Socket } from 'node:net';

const TEXT = 1;
const PING = 9;
const PONG = 10;
const FINAL = 0x80;
const MASKED = 0x80;
const TWO_BYTE_LENGTH = 126;
/** Not zero, which would spare a server the unmasking. */
const MASK = Buffer.from([0x37, 0xfa, 0x21, 0x3d]);
const READ_BUFFER = Buffer.alloc(256 * 1024);
const NOTHING = Buffer.alloc(0);

export interface BareSocketEvents {
  open(): void;
  message(text: string): void;
  close(cause: string): void;
}

/** A WebSocket client for ASCII messages under 64 KiB that checks nothing, so that it costs less than any server. */
export class BareSocket {
  private readonly socket: Socket;
  private unread = NOTHING;
  private isOpen = false;

  /** The server is told, as by a proxy, that each `seat` has a public address of its own. */
  constructor(
    port: number,
    seat: number,
    private readonly events: BareSocketEvents,
  ) {
    this.socket = connect({
      host: '127.0.0.1',
      port,
      // Linux gets slow at finding a free port once one address has used half of them.
      localAddress: process.platform === 'linux' ? `127.0.1.${1 + (seat % 250)}` : undefined,
      noDelay: true,
      onread: { buffer: READ_BUFFER, callback: (length) => this.read(READ_BUFFER.subarray(0, length)) },
    });
    this.socket.on('error', ({ message }) => events.close(message)).on('end', () => events.close('it was closed'));
    this.socket.write(
      `GET /signal HTTP/1.1\r\nHost: signal.test\r\nOrigin: https://site.test\r\n` +
        `X-Forwarded-For: 198.18.${seat >> 8}.${seat & 255}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
        `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${String(seat).padStart(21, 'A')}A==\r\n\r\n`,
    );
  }

  /** In one write. */
  send(...texts: string[]): void {
    this.socket.write(Buffer.concat(texts.map((text) => frame(TEXT, text))));
  }

  /** By a reset, which leaves no port waiting. */
  destroy(): void {
    if (this.socket.connecting) this.socket.destroy();
    else if (!this.socket.destroyed) this.socket.resetAndDestroy();
  }

  private read(chunk: Buffer): boolean {
    const bytes = this.unread.length > 0 ? Buffer.concat([this.unread, chunk]) : chunk;
    let at = this.isOpen ? 0 : this.readHead(bytes);
    while (this.isOpen && at + 2 <= bytes.length) {
      const isLong = bytes[at + 1] === TWO_BYTE_LENGTH;
      const start = at + (isLong ? 4 : 2);
      const end = start > bytes.length ? Infinity : start + (isLong ? bytes.readUInt16BE(at + 2) : bytes[at + 1]!);
      if (end > bytes.length) break;
      const [kind, text] = [bytes[at]! & 15, bytes.toString('latin1', start, end)];
      if (kind === TEXT) this.events.message(text);
      else if (kind === PING) this.socket.write(frame(PONG, text));
      else this.events.close(`it was closed (${text.slice(2)})`);
      at = end;
    }
    this.unread = at < bytes.length ? Buffer.from(bytes.subarray(at)) : NOTHING;
    return true;
  }

  /** Gives how many bytes it took. */
  private readHead(bytes: Buffer): number {
    const end = bytes.indexOf('\r\n\r\n');
    if (end < 0) return 0;
    this.isOpen = bytes.toString('latin1', 9, 12) === '101';
    if (this.isOpen) this.events.open();
    else this.events.close(bytes.toString());
    return end + 4;
  }
}

function frame(kind: number, text: string): Buffer {
  const { length } = text;
  const start = length < TWO_BYTE_LENGTH ? 6 : 8;
  const bytes = Buffer.allocUnsafe(start + length + MASK.length);
  bytes[0] = FINAL | kind;
  bytes[1] = MASKED | Math.min(length, TWO_BYTE_LENGTH);
  if (length >= TWO_BYTE_LENGTH) bytes.writeUInt16BE(length, 2);
  bytes.set(MASK, start - MASK.length);
  bytes.write(text, start, 'latin1');
  const [words, mask] = [new DataView(bytes.buffer, bytes.byteOffset + start), MASK.readInt32LE()];
  for (let at = 0; at < length; at += 4) words.setInt32(at, words.getInt32(at, true) ^ mask, true);
  return bytes.subarray(0, start + length);
}
