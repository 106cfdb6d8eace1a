import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { requireProgram } from '../../scripts/programs.js';
import { type Child, startChild } from './child.ts';
import { chromiumOptions } from './chromium.ts';
import { openViewer, type Viewer } from './viewer.ts';

const IS_ROOT = process.getuid?.() === 0;

/** What each kind of home router does to packets on their way out. */
const ROUTERS = {
  /** Keeps a socket's public port whoever it sends to, as most do. */
  usual: { translation: 'masquerade', filter: '' },
  /** Picks a new public port for each destination, so what STUN saw is of no use to a neighbour. */
  strict: { translation: 'masquerade fully-random', filter: '' },
  'no-udp': { translation: 'masquerade', filter: 'meta l4proto udp drop;' },
};

/** A network namespace. */
export interface Host {
  readonly pid: number;
  /** The words that run a command in it. */
  readonly enter: readonly string[];
  /** Gives the output. */
  run(...command: string[]): string;
  start(...command: string[]): Child;
}

/** Servers and homes on 10.0.0.0/24, in namespaces with no way out. It changes nothing in the machine's own network. */
export class Internet {
  readonly scratch = mkdtempSync(join(tmpdir(), 'layercast-internet-'));
  private readonly resources: { close(): Promise<void> }[] = [];
  private hub: Host | undefined;
  private homes = 0;

  async addHost(address: string): Promise<Host> {
    if (!this.hub) {
      this.hub = await this.addNamespace();
      ip(this.hub, 'link add hub up type bridge');
    }
    const host = await this.addNamespace();
    ip(this.hub, `link add to${host.pid} up master hub type veth peer name wan netns ${host.pid}`);
    ip(host, `addr add ${address}/24 dev wan`, 'link set wan up');
    return host;
  }

  /** Opens `url` in a browser behind a NAT of its own. `names` stands in for DNS. */
  async addViewer(kind: keyof typeof ROUTERS, url: string, names: Record<string, string> = {}): Promise<Viewer> {
    const number = ++this.homes;
    const [router, home] = [await this.addHost(`10.0.0.${100 + number}`), await this.addNamespace()];
    const lan = `192.168.${number}`;
    ip(router, `link add lan up type veth peer name lan netns ${home.pid}`, `addr add ${lan}.1/24 dev lan`);
    ip(home, `addr add ${lan}.2/24 dev lan`, 'link set lan up', `route add default via ${lan}.1`);
    router.run('sh', '-c', 'echo 1 > /proc/sys/net/ipv4/ip_forward');
    // Unless it is dropped, a neighbour's early packet takes up the very port that the viewer is about to need.
    router.run(
      requireProgram('nft'),
      `table ip home {
        chain outward { type nat hook postrouting priority 100; oifname wan ${ROUTERS[kind].translation}; }
        chain through { type filter hook forward priority 0; ${ROUTERS[kind].filter} iifname wan ct state new drop; }
        chain inward { type filter hook input priority 0; iifname wan drop; }
      }`,
    );

    const { executablePath, args = [] } = chromiumOptions();
    const launcher = join(this.scratch, `chromium-${number}`);
    writeFileSync(launcher, `#!/bin/sh\nexec ${home.enter.join(' ')} "$BROWSER" "$@"\n`, { mode: 0o755 });
    // WebRTC looks names up with a closing dot.
    const rules = Object.entries(names).map(([name, address]) => `MAP ${name}* ${address}, `);
    const browser = await chromium.launch({
      executablePath: launcher,
      env: { ...process.env, BROWSER: executablePath },
      args: args.map((arg) => arg.replace(/^--host-resolver-rules=/, `$&${rules.join('')}`)),
    });
    this.resources.push(browser);
    // The namespaces confine WebRTC, so every candidate may be tried.
    const initScript = `window.webrtcPrefix = ''`;
    return openViewer(browser, url, { undrawn: true, initScript, context: { ignoreHTTPSErrors: true } });
  }

  async close(): Promise<void> {
    for (const resource of this.resources.toReversed()) await resource.close();
    rmSync(this.scratch, { recursive: true, force: true });
  }

  private async addNamespace(): Promise<Host> {
    const unshare = ['unshare', '--net', ...(IS_ROOT || this.hub ? [] : ['--map-root-user'])];
    // `cat` holds the namespace open until this process ends, however it ends.
    const holder = this.start([...(this.hub?.enter ?? []), ...unshare, 'sh', '-c', 'echo ready; exec cat']);
    await holder.printed(/ready/);
    const pid = holder.process.pid!;
    const options = ['--net', ...(IS_ROOT ? [] : ['--user', '--preserve-credentials']), '--target', String(pid)];
    const host: Host = {
      pid,
      enter: ['nsenter', ...options],
      run: (...command) => execFileSync('nsenter', [...options, ...command], { encoding: 'utf8', stdio: 'pipe' }),
      start: (...command) => this.start([...host.enter, ...command]),
    };
    ip(host, 'link set lo up');
    return host;
  }

  private start([program, ...args]: readonly string[]): Child {
    const child = startChild(program!, args, { stdio: 'pipe', cwd: this.scratch });
    this.resources.push(child);
    return child;
  }
}

function ip(host: Host, ...commands: string[]): void {
  for (const command of commands) host.run(requireProgram('ip'), ...command.split(' '));
}
