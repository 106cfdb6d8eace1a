const KEY = 'layercast.sharing';
const VERSION = 1;

const listeners = new Set<() => void>();
/** A choice that storage would not take. It holds until the page is left. */
let unsaved: boolean | undefined;

/** Whether the viewer has said yes or no to sharing on this site. What cannot be read counts as no answer. */
export function rememberedChoice(): boolean | undefined {
  try {
    const { version, sharing } = JSON.parse(localStorage.getItem(KEY) ?? '{}') as Record<string, unknown>;
    return unsaved ?? (version === VERSION && typeof sharing === 'boolean' ? sharing : undefined);
  } catch {
    return unsaved;
  }
}

export function rememberChoice(sharing: boolean): void {
  unsaved = sharing;
  try {
    // Removed first, so that a full storage cannot keep an earlier yes.
    if (!sharing) localStorage.removeItem(KEY);
    localStorage.setItem(KEY, JSON.stringify({ version: VERSION, sharing }));
    unsaved = undefined;
  } catch {
    // Storage is blocked or full.
  }
  for (const listener of Array.from(listeners)) listener();
}

/** Calls `listener` when the viewer chooses, in this tab or another. */
export function watchChoice(listener: () => void, signal: AbortSignal): void {
  listeners.add(listener);
  signal.addEventListener('abort', () => listeners.delete(listener));
  // Clearing the site's data is no choice, so it changes nothing for those who are playing.
  globalThis.addEventListener?.('storage', ({ key, newValue }) => key === KEY && newValue && listener(), { signal });
}
