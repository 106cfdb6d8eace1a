import { MAX_STORE_BYTES } from '../mesh/store/store.ts';

const MIB = 1024 * 1024;
const STORE_BYTES_PER_GB = 24 * MIB;
const MIN_STORE_BYTES = 16 * MIB;

/** What Chromium's browsers tell. Others say nothing of their link or memory. */
interface Hints {
  readonly deviceMemory?: number;
  readonly connection?: EventTarget & { readonly saveData?: boolean; readonly type?: string };
}

/** Where the memory is unknown, a touch screen is taken for a device with 2 GB. */
export function storeBytes(): number {
  const gigabytes = (navigator as Hints).deviceMemory ?? (matchMedia('(pointer: coarse)').matches ? 2 : Infinity);
  return Math.min(Math.max(gigabytes * STORE_BYTES_PER_GB, MIN_STORE_BYTES), MAX_STORE_BYTES);
}

/** Bluetooth is a phone's shared connection. */
export function isMetered(): boolean {
  const { saveData, type = '' } = (globalThis.navigator as Hints | undefined)?.connection ?? {};
  return Boolean(saveData) || ['cellular', 'bluetooth', 'wimax'].includes(type);
}

export function watchConnection(onChange: () => void, signal: AbortSignal): void {
  (navigator as Hints).connection?.addEventListener?.('change', onChange, { signal });
}
