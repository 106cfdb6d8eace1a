import { type BlockSet, firstBlocks } from './block-set.ts';
import type { Bytes } from './bytes.ts';
import { GENERATION_STATES, type GenerationState, MAX_GENERATION_BLOCKS, MAX_GENERATIONS } from './generations.ts';
import { type MapEntry, MAX_MAP_ENTRIES, type PeerMessage, unsealedEntry } from './peer-messages.ts';
import { readPieceId, writePieceId } from './piece-id.ts';
import { type Profile, TOP_QUALITY } from './profile.ts';
import { decodeSeal, MAX_BLOCK_BYTES, MAX_BLOCKS, SIGNATURE_BYTES } from './seal.ts';
import { MalformedError, WireReader, WireWriter } from './wire.ts';

/** A message's first byte is its place in this list, so the list may only grow at its end. */
const TYPES = [
  'maps',
  'standing',
  'request',
  'cancel',
  'busy',
  'seal',
  'block',
  'flow-request',
  'flow-grant',
  'flow-end',
  'status',
  'coded-request',
  'coded-block',
  'profile',
  'ping',
  'pong',
  'receipt',
  'voucher',
] as const;

const CLAIMED = 1;
const SEALED = 2;
const WHOLE = 4;
const CODES = 8;
const PROMISED = 16;
const U32_MAX = 0xffffffff;

function writeBlocks(writer: WireWriter, blocks: BlockSet): WireWriter {
  const bytes: number[] = [];
  for (let rest = blocks; rest > 0n; rest >>= 32n) {
    const word = Number(BigInt.asIntN(32, rest));
    bytes.push(word & 255, (word >> 8) & 255, (word >> 16) & 255, word >>> 24);
  }
  while (bytes.at(-1) === 0) bytes.pop();
  writer.varint(bytes.length);
  for (const byte of bytes) writer.u8(byte);
  return writer;
}

function readBlocks(reader: WireReader): BlockSet {
  return reader.bytes(reader.varint(MAX_BLOCKS / 8)).reduceRight((set, byte) => (set << 8n) | BigInt(byte), 0n);
}

function writeGenerations(writer: WireWriter, states: readonly GenerationState[]): void {
  const bits = states.reduceRight((all, state) => (all << 2n) | BigInt(GENERATION_STATES.indexOf(state)), 0n);
  writeBlocks(writer.varint(states.length), bits);
}

function readGenerations(reader: WireReader): GenerationState[] {
  const [length, bits] = [reader.varint(MAX_GENERATIONS), readBlocks(reader)];
  return Array.from({ length }, (_, index) => GENERATION_STATES[Number((bits >> BigInt(2 * index)) & 3n)]!);
}

function writeEntry(
  writer: WireWriter,
  { piece, claimed, blockCount, tag, held, promised, generations }: MapEntry,
): void {
  const whole = held === firstBlocks(blockCount);
  const flags =
    (claimed ? CLAIMED : 0) |
    (promised ? PROMISED : 0) |
    (blockCount ? SEALED : 0) |
    (whole ? WHOLE : 0) |
    (generations.length ? CODES : 0);
  writePieceId(writer, piece).u8(flags);
  if (!blockCount) return;
  writer
    .varint(blockCount)
    .u8(tag >> 8)
    .u8(tag & 255);
  if (!whole) writeBlocks(writer, held);
  if (promised) writeBlocks(writer, promised);
  if (generations.length) writeGenerations(writer, generations);
}

function readEntry(reader: WireReader): MapEntry {
  const piece = readPieceId(reader);
  const flags = reader.u8();
  const claimed = (flags & CLAIMED) !== 0;
  if (!(flags & SEALED)) return unsealedEntry(piece, claimed);
  const blockCount = reader.varint(MAX_BLOCKS);
  const tag = (reader.u8() << 8) | reader.u8();
  const all = firstBlocks(blockCount);
  const held = flags & WHOLE ? all : readBlocks(reader) & all;
  const promised = flags & PROMISED ? readBlocks(reader) & all : 0n;
  return { piece, claimed, blockCount, tag, held, promised, generations: flags & CODES ? readGenerations(reader) : [] };
}

function writeProfile(writer: WireWriter, { qualityClass, quality, overlay }: Profile): WireWriter {
  writer.u8(qualityClass).u8(Math.round(quality * 10));
  return overlay === undefined ? writer.u8(0) : writer.u8(1).u32(overlay);
}

function readProfile(reader: WireReader): Profile {
  const [qualityClass, quality] = [Math.min(reader.u8(), TOP_QUALITY), Math.min(reader.u8() / 10, TOP_QUALITY)];
  return { qualityClass, quality, overlay: reader.u8() ? reader.u32() : undefined };
}

function readData(reader: WireReader): Bytes {
  if (reader.remaining > MAX_BLOCK_BYTES) throw new MalformedError('A block is too long.');
  return reader.bytes(reader.remaining);
}

function writeBody(writer: WireWriter, message: PeerMessage): WireWriter {
  switch (message.type) {
    case 'maps':
      writer.varint(message.entries.length);
      for (const entry of message.entries) writeEntry(writer, entry);
      return writer;
    case 'standing':
      return writer.u32(Math.round(message.standing * U32_MAX));
    case 'request':
      return writeBlocks(writePieceId(writer, message.piece).u8(Number(message.withSeal)), message.blocks);
    case 'cancel':
    case 'busy':
    case 'receipt':
      return writeBlocks(writePieceId(writer, message.piece), message.blocks);
    case 'seal':
      return writer.bytes(message.seal.encoded);
    case 'voucher':
      return writer.bytes(message.voucher);
    case 'block':
      return writePieceId(writer, message.piece).varint(message.index).u8(message.hops).bytes(message.data);
    case 'coded-request':
      return writePieceId(writer, message.piece).u8(message.generation).u8(message.allowance);
    case 'coded-block':
      writePieceId(writer, message.piece).u8(message.generation).u8(Number(message.recoded));
      return writer.u8(message.coefficients.length).bytes(message.coefficients).bytes(message.data);
    case 'flow-request':
      return writeBlocks(writer.u32(message.track), message.stripes).varint(message.afterPosition);
    case 'flow-grant':
    case 'flow-end':
      return writeBlocks(writer.u32(message.track), message.stripes);
    case 'profile':
      return writeProfile(writer, message.profile).u8(Number(message.newcomer));
    case 'ping':
      return writer;
    case 'pong':
      return writer.varint(message.heardAtMs).u8(Number(message.loaded));
    case 'status':
      return writer.varint(message.forwardedBytes).varint(message.spareUploadBitsPerSecond).u8(message.layers);
  }
}

export function writePeerMessage(message: PeerMessage): WireWriter {
  return writeBody(new WireWriter().u8(TYPES.indexOf(message.type)), message);
}

export function encodePeerMessage(message: PeerMessage): Bytes {
  return writePeerMessage(message).finish();
}

/** Gives nothing for a type that a later release added. Throws `MalformedError`. */
export function decodePeerMessage(data: Bytes): PeerMessage | undefined {
  const reader = new WireReader(data);
  const type = TYPES[reader.u8()];
  switch (type) {
    case 'maps':
      return { type, entries: Array.from({ length: reader.varint(MAX_MAP_ENTRIES) }, () => readEntry(reader)) };
    case 'standing':
      return { type, standing: reader.u32() / U32_MAX };
    case 'request':
      return { type, piece: readPieceId(reader), withSeal: reader.u8() !== 0, blocks: readBlocks(reader) };
    case 'cancel':
    case 'busy':
    case 'receipt':
      return { type, piece: readPieceId(reader), blocks: readBlocks(reader) };
    case 'seal':
      return { type, seal: decodeSeal(reader.bytes(reader.remaining)) };
    case 'voucher':
      return { type, voucher: reader.bytes(SIGNATURE_BYTES) };
    case 'block': {
      const [piece, index, hops] = [readPieceId(reader), reader.varint(MAX_BLOCKS - 1), reader.u8()];
      return { type, piece, index, hops, data: readData(reader) };
    }
    case 'coded-request':
      return { type, piece: readPieceId(reader), generation: reader.u8(), allowance: reader.u8() };
    case 'coded-block': {
      const [piece, generation, recoded] = [readPieceId(reader), reader.u8(), reader.u8() !== 0];
      const coefficients = reader.bytes(reader.varint(MAX_GENERATION_BLOCKS));
      return { type, piece, generation, recoded, coefficients, data: readData(reader) };
    }
    case 'flow-request':
      return { type, track: reader.u32(), stripes: readBlocks(reader), afterPosition: reader.varint() };
    case 'flow-grant':
    case 'flow-end':
      return { type, track: reader.u32(), stripes: readBlocks(reader) };
    case 'status':
      return { type, forwardedBytes: reader.varint(), spareUploadBitsPerSecond: reader.varint(), layers: reader.u8() };
    case 'profile':
      return { type, profile: readProfile(reader), newcomer: reader.u8() !== 0 };
    case 'ping':
      return { type };
    case 'pong':
      return { type, heardAtMs: reader.varint(), loaded: reader.u8() !== 0 };
    case undefined:
      return undefined;
  }
}
