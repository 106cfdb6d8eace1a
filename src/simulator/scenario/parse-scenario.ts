import type { z } from 'zod';
import { contradictions, type Fault } from './contradictions.ts';
import { headSchema, type Scenario, type Setup, setupSchema } from './schema.ts';
import { pointsOf, sweepContradictions } from './sweep.ts';

type Fields = Record<string, unknown>;

/** Throws an error that names each field at fault. */
export function parseScenario(name: string, file: unknown): Scenario {
  const refuse = (faults: readonly Fault[], variant?: string): never => {
    const where = variant === undefined ? '' : `, in its variant ${JSON.stringify(variant)}`;
    const lines = faults.map(([field, message]) => `\n  ${field}: ${message}`);
    throw new Error(`The scenario ${name} cannot be run${where}:${lines.join('')}`);
  };
  const parse = <T>(schema: z.ZodType<T>, fields: Fields, variant?: string): T => {
    const result = schema.safeParse(fields, { reportInput: true });
    return result.success ? result.data : refuse(result.error.issues.flatMap(faultsOf), variant);
  };
  const parseSetup = (fields: Fields, variant?: string): Setup => {
    const setup = parse(setupSchema, fields, variant);
    const faults = [...contradictions(setup), ...(sweep ? sweepContradictions(setup, sweep) : [])];
    return faults.length > 0 ? refuse(faults, variant) : setup;
  };

  if (!isFields(file)) return refuse([['the file', 'expected an object, in braces']]);
  const { description, label, seeds, variants, sweep } = parse(headSchema, file);
  if (Object.hasOwn(variants, label)) refuse([[`variants.${label}`, "this is the scenario's own label"]]);
  if (new Set(seeds).size < seeds.length) refuse([['seeds', 'expected different numbers']]);
  const fields = Object.fromEntries(Object.entries(file).filter(([key]) => !Object.hasOwn(headSchema.shape, key)));
  const main = { label, setup: parseSetup(fields) };
  const others = Object.entries(variants).map(([variant, changes]) => ({
    label: variant,
    setup: parseSetup(patched(fields, changes), variant),
  }));
  const all = [main, ...others].flatMap((variant) => (sweep ? pointsOf(variant, sweep) : variant));
  return { name, description, seeds, sweep, variants: all };
}

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A JSON merge patch (RFC 7386): objects merge, null removes a field, and anything else replaces it. */
function patched(fields: Fields, changes: Fields): Fields {
  const result = new Map(Object.entries(fields));
  for (const [key, change] of Object.entries(changes)) {
    const before = result.get(key);
    if (change === null) result.delete(key);
    else result.set(key, isFields(change) ? patched(isFields(before) ? before : {}, change) : change);
  }
  return Object.fromEntries(result);
}

function faultsOf(issue: z.core.$ZodIssue): Fault[] {
  const fieldAt = (path: readonly PropertyKey[]): string =>
    path.map((key, depth) => (typeof key === 'number' ? `[${key}]` : `${depth ? '.' : ''}${String(key)}`)).join('');
  if (issue.code === 'unrecognized_keys')
    return issue.keys.map((key) => [fieldAt([...issue.path, key]), 'there is no such field']);
  const message = issue.message.replace(/^[\w ]+: (?=expected)/, '').replace(/, received undefined$/, '');
  return [[fieldAt(issue.path), issue.input === undefined ? `missing; ${message}` : message]];
}
