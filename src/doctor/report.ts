import type { Finding } from './finding.ts';
import { type ServeCommand, UNPRINTABLE } from './serve-command.ts';

const JSON_VERSION = 1;
const MAX_MESSAGE_LENGTH = 600;
const LEVEL_WIDTH = 8;
const TOPIC_WIDTH = 13;

export function canShare(findings: readonly Finding[]): boolean {
  return findings.every(({ level }) => level !== 'fail');
}

export function formatJson(findings: readonly Finding[], { line, secrets }: ServeCommand): string {
  const listed = findings.map(({ topic, level, message }) => ({ topic, level, message: printable(message) }));
  const report = { version: JSON_VERSION, shares: canShare(findings), findings: listed, command: line, secrets };
  return JSON.stringify(report, undefined, 2);
}

/** The command is the last line. */
export function formatText(findings: readonly Finding[], { line, secrets }: ServeCommand): string {
  return [
    ...findings.map(
      ({ level, topic, message }) => level.padEnd(LEVEL_WIDTH) + topic.padEnd(TOPIC_WIDTH) + printable(message),
    ),
    '',
    ...secrets.map(({ variable, holds }) => `Set ${variable} to ${holds}.`),
    verdict(findings),
    '',
    line,
  ].join('\n');
}

function verdict(findings: readonly Finding[]): string {
  if (!canShare(findings)) return 'This stream cannot share. Mend what failed and run this again. The command so far:';
  const needsPlayerChange = findings.some(({ level, flags }) => level === 'change' && !flags);
  return `This stream will share${needsPlayerChange ? ' once the player is set as above' : ''}. Start the server with:`;
}

function printable(text: string): string {
  const plain = text.replace(UNPRINTABLE, '');
  return plain.length > MAX_MESSAGE_LENGTH ? `${plain.slice(0, MAX_MESSAGE_LENGTH)}…` : plain;
}
