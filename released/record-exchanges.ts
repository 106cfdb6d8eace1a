import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { type Browser, chromium } from '@playwright/test';
import { WebSocket, WebSocketServer } from 'ws';
import { chromiumOptions } from '../e2e/support/chromium.ts';
import { startOrigin } from '../e2e/support/origin.ts';
import { buildIn } from '../e2e/support/released.ts';
import { startServe } from '../e2e/support/serve.ts';
import { startSite } from '../e2e/support/site.ts';
import { openViewer, type Viewer } from '../e2e/support/viewer.ts';
import { FIXTURES, messageToJson, RECORDED_ORIGIN } from './fixtures.ts';

const STREAMS = { packaged: 'layered/manifest.mpd', notarized: 'plain/index.m3u8' };
const KEEP_SENT = `window.sent = [];
  const { send } = RTCDataChannel.prototype;
  RTCDataChannel.prototype.send = function (data) { sent.push([...data]); send.call(this, data); };`;

const piece = { track: 0xfedcba98, position: 300, variant: 0x89abcdef };
const blocks = (1n << 70n) | 5n;
const generations = ['lacking', 'serving', 'decoded', 'unwanted'];
/** What two viewers of a short film never say, for the released codec to write. */
const RARE_MESSAGES = [
  {
    type: 'maps',
    entries: [{ piece, claimed: true, blockCount: 80, tag: 0xabcd, held: blocks, promised: 2n, generations }],
  },
  ...['cancel', 'busy', 'receipt'].map((type) => ({ type, piece, blocks })),
  { type: 'flow-request', track: piece.track, stripes: blocks, afterPosition: 300 },
  ...['flow-grant', 'flow-end'].map((type) => ({ type, track: piece.track, stripes: blocks })),
  { type: 'status', forwardedBytes: 123_456, spareUploadBitsPerSecond: 5_000_000, layers: 3 },
  { type: 'coded-request', piece, generation: 2, allowance: 9 },
  {
    type: 'coded-block',
    piece,
    generation: 2,
    recoded: true,
    coefficients: Uint8Array.of(1, 2),
    data: Uint8Array.of(3),
  },
  { type: 'profile', profile: { qualityClass: 2, quality: 1.5, overlay: piece.track }, newcomer: true },
  { type: 'ping' },
  { type: 'pong', heardAtMs: 1234, loaded: true },
];

/** Has two released players share each stream through the released server, and keeps all that they say. */
export async function recordExchanges(release: string): Promise<void> {
  const codec = await import(join(release, 'src/protocol/peer-codec.ts'));
  const savePeers = (name: string, sent: Uint8Array[]): void =>
    saveLines(
      `peers-${name}.jsonl`,
      sent.map((bytes) => messageToJson({ bytes, message: codec.decodePeerMessage(bytes) })),
    );
  savePeers(
    'rare',
    RARE_MESSAGES.map((message) => codec.encodePeerMessage(message)),
  );
  const browser = await chromium.launch(chromiumOptions());
  for (const [name, entry] of Object.entries(STREAMS)) savePeers(name, await record(browser, release, name, entry));
  await browser.close();
}

async function record(browser: Browser, release: string, name: string, entry: string): Promise<Uint8Array[]> {
  const { cli, library } = buildIn(release);
  const [site, origin] = [await startSite(), await startOrigin(join(FIXTURES, 'media'))];
  const args = ['--signing-key', join(FIXTURES, 'signing-key.test-only.pem')];
  const server = await startServe({ cli, origins: [origin.url], args });
  const tap = await startTap(server.signaling);
  // The second viewer's origin is slow, so that it has met the first before it has the film.
  const viewers: Viewer[] = [];
  for (const token of ['first', 'second']) {
    const viewer = await openViewer(browser, site.url, { initScript: KEEP_SENT });
    const options = { src: `${origin.url}/${entry}?token=${token}`, signaling: tap.url };
    await viewer.page.evaluate(`import('${library}').then(({ createPlayer }) => {
      window.layercast = createPlayer(document.querySelector('video'), ${JSON.stringify(options)});
    })`);
    await viewer.page.waitForFunction(
      `probe.measure().bufferedSeconds > 5.5 && layercast.stats().signaling === 'connected'`,
    );
    viewers.push(viewer);
    origin.inject({ match: ({ path, headers }) => path.endsWith('.m4s') && 'origin' in headers, delayMs: 1500 });
  }
  await viewers[1]!.page.waitForFunction('layercast.stats().peerBytes > 0');
  const sent = await Promise.all(viewers.map(({ page }) => page.evaluate<number[][]>('sent')));
  const stored = await viewers[1]!.page.evaluate(`[true, false].map((sharing) => {
    layercast.setSharing(sharing);
    return { sharing, localStorage: { ...localStorage } };
  })`);
  writeFileSync(join(FIXTURES, 'sharing-choices.json'), `${JSON.stringify(stored)}\n`);
  saveLines(
    `signaling-${name}.jsonl`,
    tap.lines.map((line) => onLoopback(line.replaceAll(origin.url, RECORDED_ORIGIN))),
  );
  for (const resource of [...viewers, tap, server, origin, site]) await resource.close();
  return sent.flat().map((bytes) => Uint8Array.from(bytes));
}

/** Stands between viewers and the server, and notes each message in the order that it passes. */
async function startTap(signaling: string): Promise<{ url: string; lines: string[]; close(): void }> {
  const lines: string[] = [];
  const tap = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  let count = 0;
  tap.on('connection', (near) => {
    const viewer = count++;
    const far = new WebSocket(signaling);
    const opened = once(far, 'open');
    const pass = (key: string, to: WebSocket) => async (data: Buffer) => {
      await opened;
      lines.push(JSON.stringify({ viewer, [key]: JSON.parse(String(data)) }));
      to.send(String(data));
    };
    near.on('message', pass('sent', far)).on('close', () => far.close());
    far.on('message', pass('received', near));
  });
  await once(tap, 'listening');
  return { url: `ws://127.0.0.1:${(tap.address() as AddressInfo).port}/signal`, lines, close: () => tap.close() };
}

/** Handshakes name the recording machine's addresses. */
function onLoopback(line: string): string {
  return line.replaceAll(/\b(\d+\.){3}\d+\b|\b[\da-f]{4}(:[\da-f]{0,4}){2,7}/g, '127.0.0.1');
}

function saveLines(name: string, lines: readonly string[]): void {
  writeFileSync(join(FIXTURES, name), `${lines.join('\n')}\n`);
}
