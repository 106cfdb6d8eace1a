import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Browser } from '@playwright/test';
import { startChild } from '../../e2e/support/child.ts';
import { cached } from '../../e2e/support/media.ts';
import type { Listening } from '../../e2e/support/listen.ts';
import { startSite } from '../../e2e/support/site.ts';
import type { HomeLink } from '../../src/simulator/built-in/home-rows.ts';
import { holdNamespace, launchBrowserIn, requireNamespaces, runIn, seatAddress, SUBNET } from '../network.ts';

/** Where the origin and the signaling server are. */
export const CORE_ADDRESS = `${SUBNET}1`;
/** Pages and scripts come from here with no limit, as if from the browser's cache. */
const SITE_ADDRESS = `${SUBNET}254`;
const CORE_LINK: HomeLink = { upKbit: 10_000_000, downKbit: 10_000_000, delayMs: 0, lossPercent: 0 };
const QUEUE_MS = 150;
/** The origin counts what it hands to the kernel, which could otherwise take a whole segment that is never sent. */
const MAX_UNSENT_BYTES = 64 * 1024;
const SOURCE = fileURLToPath(new URL('wan.c', import.meta.url));

export interface Wan {
  readonly site: Listening;
  /** One behind each link. */
  readonly browsers: readonly Browser[];
}

/** Throws unless `startWan` can work here. */
export async function requireWan(): Promise<void> {
  if (process.platform !== 'linux' || process.getuid?.() !== 0) {
    throw new Error('This makes network namespaces and TUN devices. Run it on Linux, as root.');
  }
  requireNamespaces();
  await compile();
}

/** The kernel's, which every new namespace takes. It decides what the origin can send over a lossy link. */
export function tcpCongestionControl(): string {
  return readFileSync('/proc/sys/net/ipv4/tcp_congestion_control', 'utf8').trim();
}

/** The caller must be running under `ISOLATE`, and becomes the core. All of it goes when the caller's process does. */
export async function startWan(links: readonly HomeLink[], scratch: string): Promise<Wan> {
  const hosts = links.map((link, seat) => hostArgument(`home${seat}`, seatAddress(seat), link));
  const core = hostArgument('core', CORE_ADDRESS, CORE_LINK);
  await startChild(await compile(), [String(QUEUE_MS), SITE_ADDRESS, core, ...hosts]).printed(/ready/);
  runIn(
    process.pid,
    'ip link set lo up',
    `ip addr add ${CORE_ADDRESS}/24 dev core`,
    `ip addr add ${SITE_ADDRESS}/32 dev core`,
    'ip link set core txqueuelen 10000 up',
  );
  writeFileSync('/proc/sys/net/ipv4/tcp_notsent_lowat', String(MAX_UNSENT_BYTES));
  const site = await startSite(SITE_ADDRESS);

  async function launch(seat: number): Promise<Browser> {
    const pid = await holdNamespace();
    runIn(process.pid, `ip link set home${seat} netns ${pid}`);
    runIn(
      pid,
      'ip link set lo up',
      `ip addr add ${seatAddress(seat)}/24 dev home${seat}`,
      `ip link set home${seat} up`,
      `ip route add default dev home${seat}`,
    );
    return launchBrowserIn(pid, site.url, scratch);
  }
  return { site, browsers: await Promise.all(links.map((_, seat) => launch(seat))) };
}

function hostArgument(device: string, address: string, { upKbit, downKbit, delayMs, lossPercent }: HomeLink): string {
  return [device, address, upKbit, downKbit, delayMs, lossPercent].join();
}

async function compile(): Promise<string> {
  const folder = await cached(readFileSync(SOURCE, 'utf8'), async (cwd) => {
    if (spawnSync('cc', ['--version']).status !== 0) {
      throw new Error('This needs a C compiler named cc, for bench/wan/wan.c. On Debian: apt install gcc libc6-dev');
    }
    execFileSync('cc', ['-O2', '-Wall', '-o', 'wan', SOURCE], { cwd });
  });
  return join(folder, 'wan');
}
