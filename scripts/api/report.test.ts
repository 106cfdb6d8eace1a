import { beforeAll, expect, test } from 'vitest';
import { ensureBuilt } from '../ensure-built.js';
import { ROOT } from '../project.js';
import { breaches } from './breaches.ts';
import { apiReport, readReport, RELEASED_REPORT, REPORT } from './report.ts';

const released = readReport(RELEASED_REPORT);
let today;
beforeAll(async () => {
  ensureBuilt();
  today = await apiReport(ROOT);
});

test('the checked-in report lists the public API, flags and routes as they are', () => {
  const listed = readReport(REPORT);
  const differences = [
    ...today.filter((line) => !listed.includes(line)).map((line) => `+ ${line}`),
    ...listed.filter((line) => !today.includes(line)).map((line) => `- ${line}`),
  ];
  expect(differences, `${REPORT} is out of date. If the change is meant, run: npm run api`).toEqual([]);
});

test('all that the release offered still holds', () => {
  const advice = `Programs written against the release would break. Change the code, not ${RELEASED_REPORT}`;
  expect(breaches(released, today), advice).toEqual([]);
});

test('a removal or a new demand is a breach, and an optional addition is none', () => {
  const flag = 'command layercast serve --origin VALUE';
  expect(
    breaches(
      released,
      released.filter((line) => line !== flag),
    ),
  ).toEqual([`gone: ${flag}`]);
  const demands = [
    'export layercast PlayerOptions.key',
    'export layercast createPlayer(2)',
    'command layercast pack (2)',
  ];
  expect(breaches(released, [...released, ...demands.map((path) => `${path}: string`)])).toEqual(
    demands.map((path) => `newly required: ${path}`),
  );
  const additions = [
    ...demands.map((path) => `${path}?: string`),
    'export layercast PlayerStats.more: number',
    'export layercast/other attachOther(0): string',
    'command layercast other (0): text',
  ];
  expect(breaches(released, [...released, ...additions])).toEqual([]);
});
