import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Browser, chromium } from '@playwright/test';
import { startChild } from '../e2e/support/child.ts';
import { chromiumOptions } from '../e2e/support/chromium.ts';

/** Runs a command in a network namespace of its own, which goes when the command does. */
export const ISOLATE = ['unshare', '--net', ...(process.getuid?.() === 0 ? [] : ['--map-root-user'])];

/** Throws unless `bridgedNamespaces` can work here. */
export function requireNamespaces(): void {
  if (
    spawnSync(ISOLATE[0]!, [...ISOLATE.slice(1), 'sh', '-c', 'PATH=$PATH:/usr/sbin:/sbin; ip -V && tc -V']).status === 0
  )
    return;
  throw new Error(
    'This needs Linux, iproute2 (ip and tc), and the right to make network namespaces. Run it there, as root.',
  );
}

export const SUBNET = '10.77.0.';

/** Where servers listen and viewers run. */
export interface Network {
  readonly host: string;
  /** How the addresses of viewers begin. */
  readonly prefix: string;
  /** One for each of `viewers`, not always a different one. */
  launchBrowsers(viewers: number, siteUrl: string): Promise<Browser[]>;
  /** Of all viewers, or of the one in `seat`. */
  limitUplinks?(bitsPerSecond: number, only?: { readonly seat: number; readonly queueMs: number }): void;
}

export const loopback: Network = {
  host: '127.0.0.1',
  prefix: '127.',
  launchBrowsers: async (viewers) => Array<Browser>(viewers).fill(await chromium.launch(chromiumOptions())),
};

/** The bridge's end of a viewer's link. */
export function seatDevice(seat: number): string {
  return `port${seat}`;
}

export function seatAddress(seat: number): string {
  return `${SUBNET}${seat + 2}`;
}

/** A bridge, and on it a namespace and a browser for each viewer. The caller must be running under `ISOLATE`. */
export function bridgedNamespaces(scratch: string): Network {
  const host = `${SUBNET}1`;
  const namespaces: number[] = [];
  runIn(
    process.pid,
    'ip link set lo up',
    'ip link add hub type bridge',
    `ip addr add ${host}/24 dev hub`,
    'ip link set hub up',
  );

  async function launch(index: number, siteUrl: string): Promise<Browser> {
    const pid = await holdNamespace();
    namespaces[index] = pid;
    runIn(
      process.pid,
      `ip link add ${seatDevice(index)} type veth peer name uplink netns ${pid}`,
      `ip link set ${seatDevice(index)} master hub up`,
    );
    runIn(
      pid,
      'ip link set lo up',
      `ip addr add ${seatAddress(index)}/24 dev uplink`,
      'ip link set uplink up',
      `ip route add default via ${host}`,
    );
    return launchBrowserIn(pid, siteUrl, scratch);
  }

  return {
    host,
    prefix: SUBNET,
    launchBrowsers: (viewers, siteUrl) =>
      Promise.all(Array.from({ length: viewers }, (_, index) => launch(index, siteUrl))),
    limitUplinks(bitsPerSecond, only) {
      const limit = `tc qdisc add dev uplink root tbf rate ${Math.round(bitsPerSecond)}bit burst 8kb latency ${only?.queueMs ?? 200}ms`;
      for (const pid of only ? [namespaces[only.seat]!] : namespaces) runIn(pid, limit);
    },
  };
}

/** Makes a network namespace, and gives the id of a process in it. */
export async function holdNamespace(): Promise<number> {
  // `cat` holds the namespace open until this process ends, however it ends.
  const holder = startChild('unshare', ['--net', 'sh', '-c', 'echo ready; exec cat'], { stdio: 'pipe' });
  await holder.printed(/ready/);
  return holder.process.pid!;
}

export function launchBrowserIn(pid: number, siteUrl: string, scratch: string): Promise<Browser> {
  const { executablePath, args = [] } = chromiumOptions();
  const launcher = join(scratch, `chromium-${pid}`);
  // Real viewers do not share a processor with the encoder or the network, so here they give way to those.
  const giveWay = '{ echo 10 > /proc/self/autogroup; } 2> /dev/null';
  const script = `#!/bin/sh\n${giveWay}\nexec nice nsenter --net --target ${pid} "$BROWSER" "$@"\n`;
  writeFileSync(launcher, script, { mode: 0o755 });
  return chromium.launch({
    executablePath: launcher,
    env: { ...process.env, BROWSER: executablePath },
    // A real site has HTTPS, and with it WebCrypto.
    args: [...args, `--unsafely-treat-insecure-origin-as-secure=${siteUrl}`],
  });
}

export function runIn(pid: number, ...commands: string[]): void {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  for (const command of commands)
    execFileSync('nsenter', ['--net', '--target', String(pid), ...command.split(' ')], { env });
}
