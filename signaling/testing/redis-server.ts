import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { requireProgram } from '../../scripts/programs.js';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real Redis on loopback that saves nothing, so it starts again empty. */
export async function startRedis(...args) {
  let port;
  let child;
  function launch() {
    const flags = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dbfilename', `${port}.rdb`, ...args];
    child = spawn(requireProgram('redis-server'), flags, { cwd: tmpdir(), stdio: ['ignore', 'pipe', 'inherit'] });
    let output = '';
    return new Promise((resolve, reject) => {
      child.stdout.on('data', (text) => /Ready to accept/i.test((output += text)) && resolve());
      child.on('close', () => reject(new Error(`redis-server ended:\n${output}`)));
    });
  }
  // Another test may take the port between its choice and its use.
  async function launchAnywhere() {
    port = await freePort();
    await launch().catch((error) => (/already in use/.test(error.message) ? launchAnywhere() : Promise.reject(error)));
  }
  await launchAnywhere();
  return {
    url: `redis://127.0.0.1:${port}`,
    start: launch,
    signal: (name) => child.kill(name),
    async close() {
      if (child.kill('SIGKILL')) await once(child, 'close');
    },
  };
}
