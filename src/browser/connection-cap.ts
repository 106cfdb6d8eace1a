/** Chromium refuses a page more than 500 peer connections, and counts closed ones until they are collected. */
const COLLECT_FROM = 250;
const DECOY_BYTES = 64 * 1024 * 1024;

let uncollected = 0;
let registry: FinalizationRegistry<undefined> | undefined;

/**
 * A page that makes little garbage may go without a full collection for hours. So when connections pile up, a large
 * buffer is made and dropped, which brings one on. It is never written to, and so takes no real memory.
 */
export function keepUnderConnectionCap(connection: RTCPeerConnection): void {
  if (typeof FinalizationRegistry !== 'function') return;
  registry ??= new FinalizationRegistry(() => uncollected--);
  registry.register(connection, undefined);
  if (++uncollected < COLLECT_FROM) return;
  try {
    // Registering it keeps a minifier from dropping the allocation.
    new FinalizationRegistry(() => undefined).register(new ArrayBuffer(DECOY_BYTES), undefined);
  } catch {
    // The browser collects before it gives up on an allocation.
  }
}
