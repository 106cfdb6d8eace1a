import { assembleSegment } from '../../format/assemble-segment.ts';
import { readFragment } from '../../format/fragment.ts';
import { layerInitSegment } from '../../format/layer-init-segment.ts';
import { layerTrackName } from '../../format/layers.ts';
import { joinSuperframe } from '../../format/vp9-frames.ts';
import { positionsIn, readPiece } from './media.ts';

function piecesAt(folder, track, position) {
  const [spatial, temporal] = track.name.match(/\d/g).map(Number);
  return Array.from({ length: spatial + 1 }, (_, s) =>
    Array.from({ length: temporal + 1 }, (__, t) => readPiece(folder, layerTrackName(s, t), position)),
  );
}

/** What the player appends when `track` is its top layer. */
export function assembled(folder, track) {
  const segments = positionsIn(folder, 's0t0').map((position) => assembleSegment(piecesAt(folder, track, position)));
  return Buffer.concat([layerInitSegment(track), ...segments]);
}

/** The same layers with their frames just as libvpx wrote them, in an IVF file. */
export function untouched(folder, track) {
  const header = Buffer.alloc(32);
  header.write('DKIF\0\0 \0VP90');
  header.writeUInt16LE(track.width, 12);
  header.writeUInt16LE(track.height, 14);
  header.writeUInt32LE(90_000, 16);
  header.writeUInt32LE(1, 20);
  const pictures = positionsIn(folder, 's0t0').flatMap((position) => {
    const layers = piecesAt(folder, track, position).map((row) =>
      row.flatMap(readFragment).toSorted((a, b) => a.time - b.time),
    );
    return layers[0].flatMap(({ time }, index) => {
      const superframe = joinSuperframe(layers.map((layer) => layer[index].data));
      const head = Buffer.alloc(12);
      head.writeUInt32LE(superframe.length);
      head.writeUInt32LE(time, 4);
      return [head, superframe];
    });
  });
  return Buffer.concat([header, ...pictures]);
}
