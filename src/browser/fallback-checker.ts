import type { Checker } from '../ports/ports.ts';

export async function loadFallbackChecker(): Promise<Checker> {
  return (await import('./script-checker.ts')).scriptChecker;
}

/** Loads its code when it is first used, and rejects if that fails. */
export const fallbackChecker: Checker = {
  sha256: async (data) => (await loadFallbackChecker()).sha256(data),
  verify: async (key, data, signature) => (await loadFallbackChecker()).verify(key, data, signature),
};
