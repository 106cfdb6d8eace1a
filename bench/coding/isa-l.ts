import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/project.js';

export interface IsalSpeeds {
  readonly multiplyAddGBPerSecond: number;
  readonly matrixGBPerSecond: number;
}

/** Gives nothing without a C compiler and ISA-L's headers (Debian: libisal-dev), or off x86. */
export function measureIsal(): IsalSpeeds | undefined {
  mkdirSync(join(ROOT, '.cache'), { recursive: true });
  const program = join(ROOT, '.cache/isa-l');
  if (spawnSync('cc', ['-O2', '-o', program, join(ROOT, 'bench/coding/isa-l.c'), '-lisal']).status !== 0)
    return undefined;
  const [multiplyAdd, matrix] = execFileSync(program, { encoding: 'utf8' }).split(' ');
  return { multiplyAddGBPerSecond: Number(multiplyAdd), matrixGBPerSecond: Number(matrix) };
}
