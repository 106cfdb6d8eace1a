import { inverse, multiplyAdd } from './field.ts';

/**
 * Gauss-Jordan elimination, one row at a time, on coefficients alone. Beside each reduced row it keeps how that row is
 * made from the rows taken so far, so the data is touched once, when the rank is full, and stays as it came until then.
 */
export class Elimination {
  rank = 0;
  /** By pivot column: the reduced coefficients, then the recipe. */
  private readonly rows: (Uint8Array | undefined)[];

  constructor(readonly size: number) {
    this.rows = Array.from({ length: size });
  }

  /** False for a row that depends on the earlier ones, which is left out. */
  add(coefficients: Uint8Array): boolean {
    const { size, rows } = this;
    if (this.rank === size) return false;
    const rest = new Uint8Array(2 * size);
    rest.set(coefficients);
    rest[size + this.rank] = 1;
    rows.forEach((row, column) => row && multiplyAdd(rest, row, rest[column]!));
    const pivot = rest.findIndex(Boolean);
    if (pivot >= size) return false;
    const added = new Uint8Array(2 * size);
    multiplyAdd(added, rest, inverse(rest[pivot]!));
    for (const row of rows) if (row) multiplyAdd(row, added, row[pivot]!);
    rows[pivot] = added;
    this.rank++;
    return true;
  }

  /** The plain blocks of all columns that are not pivots would complete the rank. */
  isPivot(column: number): boolean {
    return this.rows[column] !== undefined;
  }

  /** At full rank: the factors that make this column's block from the rows taken, in their order. */
  recipe(column: number): Uint8Array {
    return this.rows[column]!.subarray(this.size);
  }
}
