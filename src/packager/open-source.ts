import { copySource } from './copy-source.ts';
import { encodeSource } from './encode/encode-source.ts';
import { type Input, isDownload } from './input.ts';
import { relay } from './relay.ts';
import type { Source, SourceOptions } from './source.ts';

export async function* openSource(input: Input, options: SourceOptions): Source {
  const read = options.copy ? copySource : encodeSource;
  if (input.kind !== 'url') return yield* read(input, options);
  // Only a download can be opened twice, once to probe it and once to read it.
  if (!options.copy && !options.live && isDownload(input)) return yield* encodeSource(input, options);
  const { stream, finished } = relay(input, { ...options, format: options.copy ? 'mpegts' : 'nut' });
  try {
    yield* read({ kind: 'stream', name: input.name, stream }, options);
  } catch (error) {
    // Where the connection failed, that is the cause.
    if (stream.writableEnded) await finished;
    throw error;
  } finally {
    stream.destroy();
  }
  await finished;
}
