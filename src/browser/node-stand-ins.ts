// The little that simple-peer uses of four Node packages, when only its `send` and its events are called.
// scripts/lean-simple-peer.ts puts these in their place.

type Listener = (detail?: unknown) => void;

/** Events only: each message is handed on as it comes, and nothing can be written. */
class Duplex {
  readonly _readableState = { ended: true };
  readonly _writableState = { finished: true };
  private readonly listeners = new Map<string, Set<Listener>>();

  on(event: string, listener: Listener): void {
    this.listeners.set(event, (this.listeners.get(event) ?? new Set()).add(listener));
  }

  once(event: string, listener: Listener): void {
    this.on(event, listener);
    this.on(event, () => this.removeListener(event, listener));
  }

  removeListener(event: string, listener: Listener): void {
    this.listeners.get(event)?.delete(listener);
  }

  emit(event: string, detail?: unknown): void {
    for (const listener of [...(this.listeners.get(event) ?? [])]) listener(detail);
  }

  push(message: unknown): void {
    this.emit('data', message);
  }
}

export const stream = { Duplex };

export const buffer = { Buffer: { from: (data: ArrayBuffer): Uint8Array => new Uint8Array(data) } };

export const debug = () => (): void => undefined;

/** It names only the data channel and the log's lines. */
export const randombytes = (): string => 'layercast';
