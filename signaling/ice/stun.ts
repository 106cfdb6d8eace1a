import { createSocket, type Socket } from 'node:dgram';
import type { AddressInfo } from 'node:net';
import ipaddr from 'ipaddr.js';
import { type Rate, TokenBucket } from '../token-bucket.ts';

const HEADER_BYTES = 20;
const BINDING_REQUEST = 0x0001;
const BINDING_SUCCESS = 0x0101;
const MAGIC_COOKIE = 0x2112a442;
const XOR_MAPPED_ADDRESS = 0x0020;
/** A sender's address can be forged, so this bounds what the server can be made to send to anyone: under 1 MB/s. */
const ANSWER_RATE: Rate = { burst: 20_000, perSecond: 10_000 };

/** The answer to a binding request (RFC 8489): where it came from. Anything else gets none. */
export function answerStun(request: Buffer, from: Pick<AddressInfo, 'address' | 'port'>): Buffer | undefined {
  const isBindingRequest =
    request.length >= HEADER_BYTES &&
    request.length % 4 === 0 &&
    request.readUInt16BE(0) === BINDING_REQUEST &&
    request.readUInt16BE(2) === request.length - HEADER_BYTES &&
    request.readUInt32BE(4) === MAGIC_COOKIE;
  if (!isBindingRequest) return undefined;

  const address = ipaddr.process(from.address.replace(/%.*/, '')).toByteArray();
  const cookieAndId = request.subarray(4, HEADER_BYTES);
  const answer = Buffer.alloc(HEADER_BYTES + 8 + address.length);
  answer.writeUInt16BE(BINDING_SUCCESS, 0);
  answer.writeUInt16BE(answer.length - HEADER_BYTES, 2);
  answer.set(cookieAndId, 4);
  answer.writeUInt16BE(XOR_MAPPED_ADDRESS, 20);
  answer.writeUInt16BE(4 + address.length, 22);
  answer.writeUInt16BE(address.length === 4 ? 1 : 2, 24);
  answer.writeUInt16BE(from.port ^ (MAGIC_COOKIE >>> 16), 26);
  answer.set(
    address.map((byte, at) => byte ^ cookieAndId[at]!),
    28,
  );
  return answer;
}

/** The socket emits `listening` or `error`. */
export function listenForStun({ address, family, port }: AddressInfo): Socket {
  const socket = createSocket(family === 'IPv6' ? 'udp6' : 'udp4');
  const budget = new TokenBucket(ANSWER_RATE);
  socket.on('message', (request, from) => {
    const answer = answerStun(request, from);
    // Sending to port 0 would throw. A lost answer is asked for again.
    if (answer && from.port > 0 && budget.take()) socket.send(answer, from.port, from.address, () => {});
  });
  return socket.bind(port, address).unref();
}
