import { InvalidArgumentError } from 'commander';

export function numberIn(step: 1 | 2, least: number, most: number): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (value % step === 0 && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give ${step === 1 ? 'a whole' : 'an even'} number from ${least} to ${most}.`);
  };
}
