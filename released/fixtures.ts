import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../scripts/project.js';

export const FIXTURES = join(ROOT, 'released/fixtures');
/** Stands in the recordings for the origin, whose port differs from run to run. */
export const RECORDED_ORIGIN = 'http://origin.test';

export function readFixture(name: string): string {
  return readFileSync(join(FIXTURES, name), 'utf8');
}

/** Writes a decoded peer message as JSON, which has neither bigints nor bytes. */
export function messageToJson(message: unknown): string {
  return JSON.stringify(message, (_, value: unknown) => {
    if (typeof value === 'bigint') return { bigint: String(value) };
    return value instanceof Uint8Array ? { base64: Buffer.from(value).toString('base64') } : value;
  });
}

export function readRecording<Line>(name: string, origin = RECORDED_ORIGIN): Line[] {
  const lines = readFixture(name).replaceAll(RECORDED_ORIGIN, origin).trim().split('\n');
  return lines.map((line) =>
    JSON.parse(line, (_, value) => {
      if (value?.bigint !== undefined) return BigInt(value.bigint);
      return value?.base64 === undefined ? value : new Uint8Array(Buffer.from(value.base64, 'base64'));
    }),
  );
}
