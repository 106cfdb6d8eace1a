import { EventEmitter, once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type WebSocket, WebSocketServer } from 'ws';
import { requireProgram } from '../../scripts/programs.js';
import { startChild } from './child.ts';
import { listen } from './listen.ts';
import { answerAsSite, BLANK_PAGE } from './site.ts';
import { INSTRUMENTS, type Measurements } from './viewer.ts';

const PREFERENCES = {
  'media.peerconnection.ice.loopback': true,
  'media.peerconnection.ice.obfuscate_host_addresses': false,
  'media.navigator.permission.disabled': true,
  'permissions.default.camera': 1,
  'media.autoplay.default': 0,
  'network.manage-offline-status': false,
  // Firefox calls home when it starts. Without DNS it reaches only the addresses that a test gives it.
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'browser.aboutwelcome.enabled': false,
  'browser.preonboarding.enabled': false,
};

// Playwright drives only its own patched Firefox, so the page takes its orders over a socket.
const REMOTE_CONTROL = `{
  const socket = new WebSocket('ws://' + location.host);
  socket.onmessage = async ({ data }) => {
    const { id, expression } = JSON.parse(data);
    try {
      socket.send(JSON.stringify({ id, value: await (0, eval)(expression) }));
    } catch (error) {
      socket.send(JSON.stringify({ id, error: String(error) }));
    }
  };
}`;

export interface FirefoxViewer {
  /** As Playwright's `page.evaluate`. The argument and the result travel as JSON. */
  evaluate<Result, Argument>(
    script: string | ((argument: Argument) => Result),
    argument?: Argument,
  ): Promise<Awaited<Result>>;
  measure(): Promise<Measurements>;
  close(): Promise<void>;
}

/** Starts the system's Firefox on the blank page of site.ts. */
export async function openFirefox(): Promise<FirefoxViewer> {
  const program = requireProgram('firefox');
  const server = createServer((request, response) => {
    if (request.url !== '/') return answerAsSite(request, response);
    response.writeHead(200, { 'content-type': 'text/html' });
    response.end(`${BLANK_PAGE}<script>${INSTRUMENTS}${REMOTE_CONTROL}</script>`);
  });
  const site = await listen(server);
  const profile = await mkdtemp(join(tmpdir(), 'layercast-firefox-'));
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  await writeFile(join(profile, 'user.js'), lines.join(''));

  const firefox = startChild(program, ['--headless', '--no-remote', '--profile', profile, site.url]);
  const ended = firefox.failure();
  const [socket] = (await Promise.race([once(new WebSocketServer({ server }), 'connection'), ended])) as [WebSocket];
  const answers = new EventEmitter();
  socket.on('message', (data) => {
    const answer = JSON.parse(String(data));
    answers.emit(answer.id, answer);
  });

  let asked = 0;
  const evaluate: FirefoxViewer['evaluate'] = async (script, argument) => {
    const id = String(asked++);
    const expression = typeof script === 'string' ? script : `(${script})(${JSON.stringify(argument)})`;
    socket.send(JSON.stringify({ id, expression }));
    const [{ value, error }] = await Promise.race([once(answers, id), ended]);
    if (error) throw new Error(`In Firefox: ${error}`);
    return value;
  };
  return {
    evaluate,
    measure: () => evaluate('probe.measure()'),
    async close() {
      await firefox.close();
      await site.close();
      await rm(profile, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
