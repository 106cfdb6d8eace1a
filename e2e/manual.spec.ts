// The snippets in JavaScript are checked against the shipped types, in package.spec.ts.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@playwright/test';
import { ROOT } from '../scripts/project.js';
import { MANUAL, readPage } from './support/manual.ts';
import { CLI } from './support/serve.ts';

function anchorsOf(page) {
  return [...readPage(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link in the manual leads somewhere, and the README lists every page', () => {
  const broken = MANUAL.flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
  expect(MANUAL.filter((page) => !readPage('README.md').includes(`](${page})`))).toEqual(['README.md']);
});

test("every flag in the manual's commands is one that the command has", () => {
  const manual = MANUAL.map(readPage).join('\n');
  for (const command of ['serve', 'pack', 'live', 'simulate']) {
    const help = execFileSync(process.execPath, [CLI, command, '--help'], { encoding: 'utf8' });
    const uses = manual.match(new RegExp(`layercast ${command} [^\`\\n#|]*`, 'g'));
    const flags = uses.flatMap((use) => use.match(/--[a-z][\w-]*/g) ?? []);
    expect(flags, command).not.toEqual([]);
    expect(help.match(/--[a-z][\w-]*/g), command).toEqual(expect.arrayContaining(flags));
  }
});
