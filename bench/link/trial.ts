import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser } from '@playwright/test';
import { openViewer } from '../../e2e/support/viewer.ts';
import { LINK_LOW_WATER_BYTES } from '../../src/ports/ports.ts';
import { SUBNET } from '../network.ts';

const BLOCK_BYTES = 16 * 1024;
export const BURST_BLOCKS = [1, 4, 16];
/** Left out of the sustained rate: the window is still opening. */
export const RAMP_SECONDS = 5;
const IDLE_MS = 1500;

export interface Sending {
  readonly seconds: number;
  readonly messagesPerBlock: number;
}

/** Between two viewers. */
export interface Path {
  readonly roundTripMs: number;
  readonly lossPercent: number;
}

export interface PathFigures extends Path {
  /** For each of `BURST_BLOCKS`, in order of sending: from the first send until the last block has come. */
  readonly burstsMs: readonly (readonly number[])[];
  /** In each second of sending without pause. */
  readonly sustainedKbits: readonly number[];
}

/** Calls a function of page.js. */
type End = <Result>(name: string, ...args: unknown[]) => Promise<Result>;

export async function openEnd(browser: Browser, siteUrl: string): Promise<End> {
  const { page } = await openViewer(browser, siteUrl, { initScript: `window.webrtcPrefix = '${SUBNET}'` });
  await page.evaluate(`import('/bench/link/page.js').then((module) => void (window.bench = module))`);
  return (name, ...args) => page.evaluate(`bench.${name}(...${JSON.stringify(args)})`);
}

/** Each size has a link of its own, so that none finds a window that a larger one has opened. */
export async function timeBursts(
  sender: End,
  receiver: End,
  { seconds, messagesPerBlock }: Sending,
): Promise<number[][]> {
  for (const blocks of BURST_BLOCKS) await connect(sender, receiver, `burst-${blocks}`);
  const burstsMs = BURST_BLOCKS.map((): number[] => []);
  for (const endMs = Date.now() + 1000 * seconds; Date.now() < endMs;) {
    await sleep(IDLE_MS);
    for (const [index, blocks] of BURST_BLOCKS.entries()) {
      const startMs = await sender<number>('send', `burst-${blocks}`, { ...pacing(messagesPerBlock), blocks });
      const arrivalsMs = await receiver<number[]>('arrivals', `burst-${blocks}`, blocks * messagesPerBlock);
      burstsMs[index]!.push(arrivalsMs.at(-1)! - startMs);
    }
  }
  return burstsMs;
}

export async function sustain(sender: End, receiver: End, { seconds, messagesPerBlock }: Sending): Promise<number[]> {
  await connect(sender, receiver, 'sustained');
  const startMs = await sender<number>('send', 'sustained', { ...pacing(messagesPerBlock), forMs: 1000 * seconds });
  const arrivalsMs = await receiver<number[]>('arrivals', 'sustained', 0);
  return Array.from({ length: seconds }, (_, second) => {
    const messages = arrivalsMs.filter((atMs) => Math.floor((atMs - startMs) / 1000) === second).length;
    return ((messages / messagesPerBlock) * BLOCK_BYTES * 8) / 1000;
  });
}

function pacing(messagesPerBlock: number): object {
  return {
    messagesPerBlock,
    messageBytes: Math.ceil(BLOCK_BYTES / messagesPerBlock),
    lowWaterBytes: LINK_LOW_WATER_BYTES,
  };
}

async function connect(sender: End, receiver: End, name: string): Promise<void> {
  await sender('accept', name, await receiver('answer', name, await sender('offer', name)));
}
