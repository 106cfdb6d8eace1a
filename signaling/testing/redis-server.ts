import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { requireProgram } from '../../scripts/programs.js';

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
  // Below the ports that the system hands out, so that nothing takes this one during a restart.
  async function launchAnywhere() {
    port = randomInt(20_000, 30_000);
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
