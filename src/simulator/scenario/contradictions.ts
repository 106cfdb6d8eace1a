import { LAYER_POLICY_NAMES, RENDITION_POLICY_NAMES } from '../../playback/player/adaptation-options.ts';
import { MAX_PIECE_BYTES } from '../../protocol/seal.ts';
import { ownKbps, qualitiesOf, trackRates } from '../stream.ts';
import type { Setup } from './schema.ts';

export type Fault = readonly [field: string, message: string];

/** Fields that are well formed, but do not fit the others. */
export function* contradictions(setup: Setup): Generator<Fault> {
  const { stream, player, origin, classes, events } = setup;
  const ofStream = [...streamContradictions(stream)];
  if (ofStream.length > 0) return yield* ofStream;

  const mostBitsPerSecond = Math.max(...trackRates(stream).values());
  if ((mostBitsPerSecond * stream.segmentSeconds * (1 + stream.sizeSpread)) / 8 > MAX_PIECE_BYTES)
    yield [
      'stream.segmentSeconds',
      `at this bit rate, a piece would be too large to share: the most is ${MAX_PIECE_BYTES / 2 ** 20} MiB`,
    ];
  const qualities = qualitiesOf(stream).map(({ name }) => name);
  const noSuchQuality = `expected one of the stream's qualities: ${qualities.join(', ')}`;
  if (![...qualities, 'auto'].includes(player.quality)) yield ['player.quality', noSuchQuality];
  const policies: string[] = ['auto', ...(stream.layersKbps ? LAYER_POLICY_NAMES : RENDITION_POLICY_NAMES)];
  if (!policies.includes(player.policy))
    yield ['player.policy', `expected a policy for this kind of stream: ${policies.join(', ')}`];
  for (const field of ['bufferSeconds', 'skips', 'knowsLink'] as const) {
    if (player[field] && !stream.layersKbps) yield [`player.${field}`, 'only the player of layers has this'];
  }
  if (player.bufferSeconds && player.bufferSeconds < 2 * stream.segmentSeconds)
    yield ['player.bufferSeconds', 'expected room for two segments'];
  if (origin.kbps && origin.kbpsPerViewer) yield ['origin.kbpsPerViewer', 'give either this or origin.kbps'];
  const names = classes.map(({ name }) => name);
  for (const [index, { name, best }] of classes.entries()) {
    if (best && !qualities.includes(best)) yield [`classes[${index}].best`, noSuchQuality];
    if (names.indexOf(name) < index) yield [`classes[${index}].name`, 'an earlier class has this name'];
  }
  for (const [index, event] of events.entries()) {
    if ('class' in event && event.class && !names.includes(event.class))
      yield [`events[${index}].class`, `expected one of the classes: ${names.join(', ')}`];
    if (event.type === 'links' && !event.upKbps && !event.downKbps)
      yield [`events[${index}]`, 'give upKbps, downKbps or both'];
  }
}

function* streamContradictions({ renditionsKbps, layersKbps, ratings, notarized }: Setup['stream']): Generator<Fault> {
  if (!renditionsKbps === !layersKbps) return yield ['stream', 'give either renditionsKbps or layersKbps'];
  if (renditionsKbps?.some((kbps, index) => kbps <= (renditionsKbps[index - 1] ?? 0)))
    yield ['stream.renditionsKbps', 'expected rising bit rates'];
  const shape = (rows: number[][] = []): string => rows.map((row) => row.length).join();
  if (ratings && shape(ratings) !== shape(layersKbps)) yield ['stream.ratings', 'expected one for each of layersKbps'];
  if (!layersKbps) return;
  if (notarized) yield ['stream.notarized', 'a layered stream brings its own seals'];
  if (layersKbps.some((row) => row.length !== layersKbps[0]!.length))
    return yield ['stream.layersKbps', 'expected rows of one length'];
  for (const [spatial, row] of layersKbps.entries()) {
    for (const temporal of row.keys()) {
      if (ownKbps(layersKbps, spatial, temporal) > 0) continue;
      yield [`stream.layersKbps[${spatial}][${temporal}]`, 'expected more than the layers that it contains, together'];
    }
  }
}
