import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { buildIn } from '../../e2e/support/released.ts';
import { ROOT } from '../project.js';
import { commandLines } from './command-lines.ts';
import { routeLines } from './route-lines.ts';
import { typeLines } from './type-lines.ts';

export const REPORT = 'docs/api-report.txt';
export const RELEASED_REPORT = 'released/api-report.txt';

export function readReport(file: string): string[] {
  return readFileSync(join(ROOT, file), 'utf8').split(/\r?\n/).filter(Boolean);
}

/** One sorted line for each fact that a program may rely on, of the project that is built in `root`. */
export async function apiReport(root: string): Promise<string[]> {
  const { cli } = buildIn(root);
  // Only the release's types go by name, so that exporting one more leaves the lines that spell it out as they are.
  const shortNames = new Set(readReport(RELEASED_REPORT).map((line) => line.replace(/ is a type$/, '')));
  const asked = await Promise.all([commandLines(cli), routeLines(cli), attributeLines(root)]);
  return [...new Set([...typeLines(root, shortNames), ...asked.flat()])].sort();
}

/** Loads embed.js with just enough of a page for it to define its element. */
async function attributeLines(root: string): Promise<string[]> {
  const script = `
    globalThis.HTMLElement = class {};
    globalThis.customElements = {
      get() {},
      define: (tag, { observedAttributes }) => observedAttributes.forEach((name) => console.log(tag, name)),
    };
    await import(process.argv[1]);`;
  const embed = pathToFileURL(join(root, 'dist/page/embed.js')).href;
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', script, embed]);
  return stdout
    .trim()
    .split('\n')
    .map((line) => `element attribute ${line}`);
}
