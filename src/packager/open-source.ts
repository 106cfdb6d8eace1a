import { copySource } from './copy-source.ts';
import { encodeSource } from './encode/encode-source.ts';
import type { Input } from './input.ts';
import type { Source, SourceOptions } from './source.ts';

export function openSource(input: Input, options: SourceOptions): Source {
  return (options.copy ? copySource : encodeSource)(input, options);
}
