/** `Events` maps each event's name to what its listeners are given. */
export class Emitter<Events> {
  private listeners: { [Name in keyof Events]?: Set<(detail: Events[Name]) => void> } = {};

  on<Name extends keyof Events>(event: Name, listener: (detail: Events[Name]) => void): () => void {
    const listeners = (this.listeners[event] ??= new Set());
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }

  emit<Name extends keyof Events>(event: Name, detail: Events[Name]): void {
    for (const listener of Array.from(this.listeners[event] ?? [])) {
      try {
        listener(detail);
      } catch (error) {
        // A site's faulty listener must show in its console without stopping playback.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }

  clear(): void {
    this.listeners = {};
  }
}
