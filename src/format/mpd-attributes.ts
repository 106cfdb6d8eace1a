import { ManifestError } from './manifest-error.ts';
import type { XmlElement } from './xml.ts';

/** An element and those that it inherits attributes from, nearest first. */
export type Lineage = readonly [XmlElement, ...XmlElement[]];

/** Gives NaN for text that it cannot read. */
type Reader = (text: string) => number;

const MAX_QUOTED_CHARACTERS = 40;
/** An inherited value is read again for each layer, and an address is kept for each. */
const MAX_VALUE_CHARACTERS = 16_384;

export function bounded(value: string, name: string): string {
  if (value.length <= MAX_VALUE_CHARACTERS) return value;
  throw new ManifestError(`its ${name} is over ${MAX_VALUE_CHARACTERS} characters long`);
}

export function optionalText(lineage: Lineage, name: string): string | undefined {
  const value = lineage.find(({ attributes }) => attributes.has(name))?.attributes.get(name);
  return value && bounded(value, name);
}

export function text(lineage: Lineage, name: string): string {
  const value = optionalText(lineage, name);
  if (!value) throw new ManifestError(`${describe(lineage)} has no ${name}`);
  return value;
}

/** A number above 0. Without a `fallback`, the attribute is required. */
export function positive(lineage: Lineage, name: string, read: Reader = Number, fallback?: number): number {
  if (fallback !== undefined && optionalText(lineage, name) === undefined) return fallback;
  const value = read(text(lineage, name).trim());
  if (value > 0 && Number.isFinite(value)) return value;
  throw impossible(lineage, name);
}

export function whole(lineage: Lineage, name: string, fallback: number): number {
  const value = Number(optionalText(lineage, name) ?? fallback);
  if (value >= 0 && Number.isSafeInteger(value)) return value;
  throw impossible(lineage, name);
}

/** Such as `PT1M30.5S`. */
export function isoSeconds(written: string): number {
  const match = /^P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$/.exec(written);
  if (!match) return NaN;
  return [86_400, 3600, 60, 1].reduce((sum, unit, index) => sum + unit * Number(match[index + 1] ?? 0), 0);
}

/** Unix time. DASH means UTC where no zone is given, but `Date` would take the viewer's. */
export function isoTimeMs(written: string): number {
  if (!/^\d{4}-\d\d-\d\dT/.test(written)) return NaN;
  return Date.parse(/(Z|[+-]\d\d:?\d\d)$/.test(written) ? written : `${written}Z`);
}

/** Such as `30000/1001`, or `25`. */
export function fraction(written: string): number {
  const [numerator, denominator = 1] = written.split('/');
  return Number(numerator) / Number(denominator);
}

function impossible(lineage: Lineage, name: string): ManifestError {
  const written = text(lineage, name).slice(0, MAX_QUOTED_CHARACTERS);
  return new ManifestError(`${describe(lineage)} has an impossible ${name}, "${written}"`);
}

function describe([{ name, attributes }]: Lineage): string {
  const id = attributes.get('id');
  return id ? `its ${name} ${id.slice(0, MAX_QUOTED_CHARACTERS)}` : `its ${name} element`;
}
