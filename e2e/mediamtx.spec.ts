// From a real streaming server to viewers who share, by nothing but what the doctor says.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { startChild } from './support/child.ts';
import { expect, test } from './support/fixtures.ts';
import { findMediaMtx, NO_MEDIAMTX, startBroadcast } from './support/mediamtx.ts';
import { CLI, PRINTED_URL } from './support/serve.ts';
import { play, startSitePlayer } from './support/stock-players.ts';

const VIEWERS = 3;
const WARM_UP_SECONDS = 8;
const MEASURED_SECONDS = 20;

const VARIANTS = [
  { variant: 'fmp4', changes: ['origins'], config: {} },
  { variant: 'lowLatency', changes: ['low-latency', 'origins'], config: { lowLatencyMode: false } },
] as const;

for (const { variant, changes, config } of VARIANTS) {
  test(`three viewers of MediaMTX's ${variant} variant share by the doctor's command @slow @alone`, async ({
    closeAfter,
    openViewer,
  }) => {
    test.setTimeout(180_000);
    const program = findMediaMtx();
    test.skip(!program, NO_MEDIAMTX);
    const { src, origin, sent } = closeAfter(await startBroadcast(program!, variant));
    // MediaMTX fills a young stream's playlist with gaps, and a player that starts in one shows nothing.
    const playlistUrl = new URL(/^[^#\n].*$/m.exec(await (await fetch(src)).text())![0], src);
    await expect.poll(async () => (await fetch(playlistUrl)).text(), { timeout: 40_000 }).not.toContain('#EXT-X-GAP');

    const { stdout } = await promisify(execFile)(process.execPath, [CLI, 'doctor', src, '--port', '0', '--json']);
    const { findings, command } = JSON.parse(stdout);
    expect(findings.filter(({ level }) => level === 'change').map(({ topic }) => topic)).toEqual(changes);
    expect(command).toBe(`npx layercast serve --port 0 --origin ${origin}`);
    // A shell reads the command as printed, with the built program where npx would find an installed one.
    const script = `npx() { shift; "$NODE" "$CLI" "$@"; }; ${command}`;
    const env = { ...process.env, NODE: process.execPath, CLI };
    const server = closeAfter(startChild('sh', ['-c', script], { env }));
    const attach = { signaling: `${(await server.printed(PRINTED_URL)).replace('http', 'ws')}/signal` };

    const viewers = [];
    const rates = new Set<string>();
    while (viewers.length < VIEWERS) {
      // MediaMTX gives the peak of its window as BANDWIDTH, so viewers who come apart in time are told different ones.
      const listedRate = async () => /[:,]BANDWIDTH=(\d+)/.exec(await (await fetch(src)).text())![1];
      await expect.poll(async () => rates.has(await listedRate()), { timeout: 40_000 }).toBe(false);
      rates.add(await listedRate());
      viewers.push(await startSitePlayer(await openViewer(), { src, attach, config }));
      await play(viewers.at(-1));
    }
    await viewers.at(-1).played(WARM_UP_SECONDS);
    const start = sent.length;
    const before = await Promise.all(viewers.map((viewer) => viewer.stats()));
    await viewers.at(-1).played(WARM_UP_SECONDS + MEASURED_SECONDS);
    const after = await Promise.all(viewers.map((viewer) => viewer.stats()));

    const earlierPaths = new Set(sent.slice(0, start).map(({ path }) => path));
    const measured = sent.filter(({ path }) => !earlierPaths.has(path));
    const sum = (entries) => entries.reduce((total, { bytes }) => total + bytes, 0);
    const streamBytes = sum([...new Map(measured.map((entry) => [entry.path, entry])).values()]);
    const toViewers = sum(measured.filter(({ isNotary }) => !isNotary));
    const fromPeers = after.reduce((total, { peerBytes }, index) => total + peerBytes - before[index].peerBytes, 0);
    const share = 1 - toViewers / (VIEWERS * streamBytes);
    const copies = sum(measured) / streamBytes;
    console.log(`${variant}: ${Math.round(100 * share)}% from each other; MediaMTX sent ${copies.toFixed(2)} copies`);
    expect(share).toBeGreaterThanOrEqual(0.5);
    // What the origin did not send did reach the viewers.
    expect(fromPeers).toBeGreaterThanOrEqual(0.5 * VIEWERS * streamBytes);
  });
}
