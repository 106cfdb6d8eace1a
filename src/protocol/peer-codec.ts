import { type BlockSet, firstBlocks } from './block-set.ts';
import type { Bytes } from './bytes.ts';
import { ALL_STRIPES, type MapEntry, MAX_MAP_ENTRIES, type PeerMessage } from './peer-messages.ts';
import { readPieceId, writePieceId } from './piece-id.ts';
import { decodeSeal, MAX_BLOCK_BYTES, MAX_BLOCKS } from './seal.ts';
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
] as const;

const CLAIMED = 1;
const SEALED = 2;
const WHOLE = 4;
const U32_MAX = 0xffffffff;

function writeBlocks(writer: WireWriter, blocks: BlockSet): WireWriter {
  const bytes: number[] = [];
  for (let rest = blocks; rest > 0n; rest >>= 8n) bytes.push(Number(rest & 255n));
  return writer.varint(bytes.length).bytes(Uint8Array.from(bytes));
}

function readBlocks(reader: WireReader): BlockSet {
  return reader.bytes(reader.varint(MAX_BLOCKS / 8)).reduceRight((set, byte) => (set << 8n) | BigInt(byte), 0n);
}

function writeEntry(writer: WireWriter, { piece, claimed, blockCount, tag, held }: MapEntry): void {
  const whole = held === firstBlocks(blockCount);
  writePieceId(writer, piece).u8((claimed ? CLAIMED : 0) | (blockCount ? SEALED : 0) | (whole ? WHOLE : 0));
  if (!blockCount) return;
  writer
    .varint(blockCount)
    .u8(tag >> 8)
    .u8(tag & 255);
  if (!whole) writeBlocks(writer, held);
}

function readEntry(reader: WireReader): MapEntry {
  const piece = readPieceId(reader);
  const flags = reader.u8();
  const claimed = (flags & CLAIMED) !== 0;
  if (!(flags & SEALED)) return { piece, claimed, blockCount: 0, tag: 0, held: 0n };
  const blockCount = reader.varint(MAX_BLOCKS);
  const tag = (reader.u8() << 8) | reader.u8();
  const all = firstBlocks(blockCount);
  return { piece, claimed, blockCount, tag, held: flags & WHOLE ? all : readBlocks(reader) & all };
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
      return writeBlocks(writePieceId(writer, message.piece), message.blocks);
    case 'seal':
      return writer.bytes(message.seal.encoded);
    case 'block':
      return writePieceId(writer, message.piece).varint(message.index).bytes(message.data);
    case 'flow-request':
      return writer.u32(message.track).u8(message.stripes).u8(message.belowLevel);
    case 'flow-grant':
      return writer.u32(message.track).u8(message.stripes).u8(message.level).varint(message.afterPosition);
    case 'flow-end':
      return writer.u32(message.track);
    case 'status':
      return writer.varint(message.forwardedBytes).varint(message.spareUploadBitsPerSecond).u8(message.layers);
  }
}

export function encodePeerMessage(message: PeerMessage): Bytes {
  return writeBody(new WireWriter().u8(TYPES.indexOf(message.type)), message).finish();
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
      return { type, piece: readPieceId(reader), blocks: readBlocks(reader) };
    case 'seal':
      return { type, seal: decodeSeal(reader.bytes(reader.remaining)) };
    case 'block': {
      const piece = readPieceId(reader);
      const index = reader.varint(MAX_BLOCKS - 1);
      if (reader.remaining > MAX_BLOCK_BYTES) throw new MalformedError('A block is too long.');
      return { type, piece, index, data: reader.bytes(reader.remaining) };
    }
    case 'flow-request':
      return { type, track: reader.u32(), stripes: reader.u8() & ALL_STRIPES, belowLevel: reader.u8() };
    case 'flow-grant': {
      const track = reader.u32();
      return { type, track, stripes: reader.u8() & ALL_STRIPES, level: reader.u8(), afterPosition: reader.varint() };
    }
    case 'flow-end':
      return { type, track: reader.u32() };
    case 'status':
      return { type, forwardedBytes: reader.varint(), spareUploadBitsPerSecond: reader.varint(), layers: reader.u8() };
    case undefined:
      return undefined;
  }
}
