import { createHash } from 'node:crypto';
import { Command } from 'commander';
import { vi } from 'vitest';
import { startHttp } from '../../../signaling/testing/loopback.ts';
import { addDoctorCommand } from '../../cli/doctor.ts';

export const CORS = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'Content-Range' };
export const SEGMENT_BYTES = 20_000;

export const media = (name) => createHash('shake256', { outputLength: SEGMENT_BYTES }).update(name).digest();
export const isNotary = ({ headers }) => headers['user-agent'].startsWith('layercast-notary');

export function playlist(name, { live = false, head = '' } = {}) {
  const segments = [0, 1, 2, 3, 4].map((n) => `#EXTINF:2.002,\n${name(n)}\n`).join('');
  return `#EXTM3U\n#EXT-X-TARGETDURATION:2\n${head}${segments}${live ? '' : '#EXT-X-ENDLIST\n'}`;
}

/**
 * An origin that gives each load of `/v/master.m3u8` a new session, and serves any path that ends in a number and
 * `.ts` or `.m4s`. `answer` may give a status, headers or a body in place of the usual.
 */
export async function startStream({ name = (n) => `${n}.ts`, manifest, answer, ranges = true, cors = CORS } = {}) {
  let sessions = 0;
  const origin = await startHttp((request, response) => {
    const url = new URL(request.url, origin.url);
    const position = /(\d+)\.(ts|m4s)$/.exec(url.pathname)?.[1];
    const session = /(master\.m3u8|\.mpd)$/.test(url.pathname) ? ++sessions : sessions;
    const listed = () => manifest?.(session, url) ?? playlist((n) => name(n, session, url));
    const own = answer?.({ request, url, position, session }) || {};
    const { status = 200, body = position ? media(position) : listed() } = own;
    const headers = { ...cors, ...own.headers };
    const [, first, last] = /(\d+)-(\d+)/.exec(request.headers.range ?? '') ?? [];
    if (!ranges || !last || status !== 200) return response.writeHead(status, headers).end(body);
    response.writeHead(206, { ...headers, 'content-range': `bytes ${first}-${last}/${body.length}` });
    response.end(body.subarray(Number(first), Number(last) + 1));
  });
  return { ...origin, src: `${origin.url}/v/master.m3u8` };
}

/** Runs the command in this process. */
export async function runDoctor(...args) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  try {
    const program = new Command().exitOverride();
    addDoctorCommand(program);
    await program.parseAsync(['doctor', ...args], { from: 'user' });
    return { text: log.mock.calls.join('\n'), status: process.exitCode ?? 0 };
  } finally {
    log.mockRestore();
    process.exitCode = undefined;
  }
}

/** `said` has the findings that are not `ok`, as `level topic: message`, but for the manifest's own `--origin`. */
export async function diagnose(...args) {
  const { text, status } = await runDoctor(...args, '--json');
  const report = JSON.parse(text);
  const said = report.findings
    .filter(({ level, message }) => level !== 'ok' && !message.includes('the manifest, so the server needs'))
    .map(({ level, topic, message }) => `${level} ${topic}: ${message}`);
  return { ...report, text, status, said, flags: report.command.replace('npx layercast serve ', '') };
}
