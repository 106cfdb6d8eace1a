import { PlayerError } from './player-error.ts';

/** Throws `PlayerError` unless the value is undefined or one of `names`. */
export function checkOneOf(option: string, value: unknown, names: readonly string[]): void {
  if (value === undefined || names.includes(value as string)) return;
  const shown = typeof value === 'string' ? `"${value}"` : String(value);
  throw new PlayerError('bad-option', `The option ${option} cannot be ${shown}. Give one of: ${names.join(', ')}.`);
}

/** Throws `PlayerError` unless the value is undefined or has one of `types`. */
export function checkType(option: string, value: unknown, types: readonly string[], example: string): void {
  if (value === undefined || types.includes(typeof value)) return;
  throw new PlayerError('bad-option', `The option ${option} must be a ${types.join(' or a ')}, such as ${example}.`);
}
