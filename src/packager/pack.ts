import type { Ratings } from '../format/layer-hints.ts';
import type { Input } from './input.ts';
import { openSource } from './open-source.ts';
import { formatOfSegment, listSegment } from './output/list-segment.ts';
import { OutputFolder } from './output/output-folder.ts';
import type { Listing, Presentation } from './output/presentation.ts';
import { measureRates, type PieceSize } from './output/rates.ts';
import { StreamSealer } from './output/stream-sealer.ts';
import { initFiles, pieceFiles, writeFiles } from './output/write-files.ts';
import { writeManifests } from './output/write-manifests.ts';
import { durationMsOf, partsOf, type Track } from './segment.ts';
import type { Source, SourceOptions } from './source.ts';

export interface PackOptions extends SourceOptions {
  /** False leaves the layers unrated. */
  readonly ratings?: boolean;
}

/** Writes an on-demand stream. Until it is whole, `outDir` stays as it was. The private key is never stored. */
export async function pack(input: Input, outDir: string, options: PackOptions): Promise<Presentation> {
  const folder = new OutputFolder(outDir);
  try {
    folder.checkRoomFor([], false);
    let ratings: Ratings | undefined;
    const onRatings = options.ratings === false ? undefined : (measured: Ratings): void => void (ratings = measured);
    const source = openSource(input, { ...options, onRatings });
    const presentation = { ...(await writePieces(source, folder, input.name)), ratings };
    await writeFiles(folder.draft, writeManifests(presentation));
    options.signal.throwIfAborted();
    folder.commitDraft();
    return presentation;
  } finally {
    folder.close();
  }
}

async function writePieces(source: Source, folder: OutputFolder, name: string): Promise<Presentation> {
  const sealer = new StreamSealer();
  const listings: Listing[] = [];
  let tracks: { track: Track; sizes: PieceSize[] }[] = [];
  let format: string | undefined;
  for await (const segment of source) {
    if (!format) {
      format = formatOfSegment(segment);
      tracks = partsOf(segment).map(({ track }) => ({ track, sizes: [] }));
      folder.checkRoomFor(
        tracks.map(({ track }) => track.name),
        false,
      );
      await writeFiles(folder.draft, initFiles(segment));
    } else if (formatOfSegment(segment) !== format) {
      throw new Error(`The picture of ${name} changes its format midway. Leave out --copy to encode it.`);
    }
    const position = listings.length + 1;
    const files = pieceFiles(segment, position, sealer);
    const seconds = durationMsOf(segment) / 1000;
    [...files.values()].forEach(({ length }, index) => tracks[index]!.sizes.push({ bytes: length, seconds }));
    await writeFiles(folder.draft, files);
    listings.push(listSegment(segment, position));
  }
  return {
    sealing: sealer.sealing,
    listings,
    tracks: tracks.map(({ track, sizes }) => ({ ...track, rates: measureRates(sizes) })),
  };
}
