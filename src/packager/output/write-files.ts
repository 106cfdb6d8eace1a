import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { initSegmentPath } from '../../format/layers.ts';
import { packagedPiecePath } from '../../protocol/sealed-file.ts';
import { partsOf, type Segment } from '../segment.ts';
import type { StreamSealer } from './stream-sealer.ts';

/** Contents by path, relative to the manifests. */
export type Files<Content = Uint8Array | string> = ReadonlyMap<string, Content>;

export function initFiles(segment: Segment): Files {
  return new Map(partsOf(segment).map(({ track }) => [initSegmentPath(track.name), track.init]));
}

/** In the order of `partsOf`. */
export function pieceFiles(segment: Segment, position: number, sealer: StreamSealer): Files<Uint8Array> {
  return new Map(
    partsOf(segment).map((part) => [packagedPiecePath(part.track.name, position), sealer.file(part, position)]),
  );
}

export async function writeFiles(folder: string, files: Files): Promise<void> {
  for (const [file, content] of files) {
    const path = join(folder, file);
    try {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, content);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      const advice = code === 'ENOSPC' ? 'Free some disk space' : 'Check the disk and its permissions';
      throw new Error(`Cannot write ${path} (${code}). ${advice}.`, { cause: error });
    }
  }
}
