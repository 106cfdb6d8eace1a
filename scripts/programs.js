import { statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

/** What the tests run. Each is found by its setting, or else under one of its names on PATH. */
export const PROGRAMS = {
  chromium: {
    setting: 'CHROMIUM_PATH',
    names: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    aptPackage: 'chromium',
  },
  firefox: { setting: 'FIREFOX_PATH', names: ['firefox-esr', 'firefox'], aptPackage: 'firefox-esr' },
  ffmpeg: { setting: undefined, names: ['ffmpeg'], aptPackage: 'ffmpeg' },
  'redis-server': { setting: undefined, names: ['redis-server'], aptPackage: 'redis-server' },
  openssl: { setting: undefined, names: ['openssl'], aptPackage: 'openssl' },
  ip: { setting: undefined, names: ['ip'], aptPackage: 'iproute2' },
  nft: { setting: undefined, names: ['nft'], aptPackage: 'nftables' },
  nginx: { setting: undefined, names: ['nginx'], aptPackage: 'nginx' },
  turnserver: { setting: undefined, names: ['turnserver'], aptPackage: 'coturn' },
};

/** @typedef {keyof typeof PROGRAMS} Program */

/**
 * @param {Program} program
 * @returns {string | undefined} What its setting says.
 */
export function chosenPath(program) {
  const { setting } = PROGRAMS[program];
  return setting && process.env[setting];
}

/**
 * @param {Program} program
 * @returns {string | undefined}
 */
export function findProgram(program) {
  return findExecutable(PROGRAMS[program].names, chosenPath(program));
}

/**
 * @param {string[]} names Looked for on PATH.
 * @param {string} [chosen] A path that takes their place.
 * @returns {string | undefined}
 */
export function findExecutable(names, chosen) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const paths = chosen ? [resolve(chosen)] : names.flatMap((name) => folders.map((folder) => join(folder, name)));
  return paths
    .flatMap((path) => [path, `${path}.exe`])
    .find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
}

/**
 * @param {Program} program
 * @returns {string}
 */
export function describeMissing(program) {
  const { setting, aptPackage } = PROGRAMS[program];
  if (chosenPath(program)) return `${setting} is ${chosenPath(program)}, but there is no such program.`;
  const alternative = setting ? `, or set ${setting} to its path` : '';
  return `${program} is not on PATH. Install it (Debian: sudo apt-get install ${aptPackage})${alternative}.`;
}

/**
 * @param {Program} program
 * @returns {string}
 */
export function requireProgram(program) {
  const path = findProgram(program);
  if (!path) throw new Error(describeMissing(program));
  return path;
}
