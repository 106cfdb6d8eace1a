import type { Writable } from 'node:stream';

/** Well under what marks a viewer as a slow reader, since bytes that are held count as unsent. */
const MAX_HELD_BYTES = 16 * 1024;

const held = new Set<Writable>();

/**
 * Holds what is written to the stream until this turn of the event loop ends. A write costs more than all else that a
 * relay does, and the busier the server, the more messages for one viewer fall in one turn.
 */
export function batchWrites(stream: Writable): void {
  if (held.has(stream)) {
    if (stream.writableLength < MAX_HELD_BYTES) return;
    stream.uncork();
  } else if (held.add(stream).size === 1) setImmediate(release);
  stream.cork();
}

function release(): void {
  const streams = [...held];
  held.clear();
  for (const stream of streams) stream.uncork();
}
