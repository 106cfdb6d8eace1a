import type { HomeRow } from '../../src/simulator/built-in/home-rows.ts';
import { prepareHls } from './hls-stream.ts';
import { prepareLayered } from './layered-stream.ts';
import type { OpenStream } from './stream.ts';

/** Encodes the row's stream, unless an earlier run has. */
export function prepareStream(row: HomeRow, seconds: number): Promise<OpenStream> {
  return row.stream === 'layered' ? prepareLayered(row) : prepareHls(row, seconds);
}
