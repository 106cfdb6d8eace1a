import { type Command, InvalidArgumentError, Option } from 'commander';
import type { RungRequest } from '../packager/encode/ladder.ts';

const parseHeight = wholeNumber(16, 4320);
const parseKbps = wholeNumber(10, 200_000);

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text.trim()) ? Number(text) : NaN;
    if (!(value >= min && value <= max)) throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
    return value;
  };
}

function parseRungs(text: string): RungRequest[] {
  const rungs = text.split(',').map((rung) => {
    const [, height, kbps] = /^(\d+)p?(?::(\d+)k?)?$/i.exec(rung.trim()) ?? [];
    if (!height)
      throw new InvalidArgumentError('Give heights, each with its kbit/s if you like: 180,360:700,720:2000.');
    return { height: parseHeight(height), kbps: kbps ? parseKbps(kbps) : undefined };
  });
  return rungs.toSorted((a, b) => a.height - b.height);
}

/** The options that `pack` and `live` share. */
export function addLadderOptions(command: Command): Command {
  const encoding = [
    new Option('--height <N>', "the top layer's height, at most the source's").argParser(parseHeight),
    new Option('--layers <LIST>', 'spatial layers as HEIGHT[:KBPS],... where a repeated height is a quality layer')
      .argParser(parseRungs)
      .conflicts('height'),
    new Option('--quality-layer', 'add a layer that sharpens the top size'),
    new Option('--temporal-layers <N>', '1, 2 or 3 (default: 3)').argParser(wholeNumber(1, 3)),
    new Option('--h264 <LIST>', "the H.264 ladder as HEIGHT[:KBPS],... (default: the layers' sizes)").argParser(
      parseRungs,
    ),
    new Option('--audio-kbps <N>', 'the AAC bit rate (default: 128)').argParser(wholeNumber(16, 512)),
  ];
  const copy = new Option('--copy', 'take H.264 and AAC from MPEG-TS as they are: no layers, no encoder');
  for (const option of encoding) command.addOption(option);
  return command.addOption(copy.conflicts(encoding.map((option) => option.attributeName())));
}
