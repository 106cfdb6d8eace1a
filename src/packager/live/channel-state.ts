import { createHash, createPrivateKey } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { decodeManifest } from '../../format/manifest-text.ts';
import type { Listing } from '../output/presentation.ts';
import { StreamSealer } from '../output/stream-sealer.ts';

const STATE_VERSION = 1;

/** What a restart needs in order to carry on with the same stream. */
export interface ChannelState {
  readonly sealer: StreamSealer;
  /** `formatOfSegment` of all its segments. */
  readonly format: string;
  readonly startedAtMs: number;
  longestSegmentMs: number;
  listings: Listing[];
}

/** Where a channel's state is kept. It holds the private key, so it may not lie in the folder that is served. */
export class StateFile {
  readonly path: string;

  constructor(outDir: string, chosen?: string) {
    const served = realpathSync(outDir);
    const name = `${createHash('sha256').update(served).digest('hex').slice(0, 16)}.json`;
    this.path = resolve(chosen ?? join(stateHome(), 'layercast', name));
    const inside = relative(served, realPathOfNew(this.path));
    if (inside.split(sep)[0] !== '..' && !isAbsolute(inside)) {
      throw new Error(`${this.path} would hold the private key inside ${outDir}. Give --state a file elsewhere.`);
    }
    this.attempt(() => mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 }));
  }

  read(): ChannelState | undefined {
    if (!existsSync(this.path)) return undefined;
    const text = decodeManifest(this.attempt(() => readFileSync(this.path)));
    if (!text.trim()) return undefined;
    try {
      const { version, key, stream, format, startedAtMs, longestSegmentMs, listings } = JSON.parse(text);
      const numbers = [startedAtMs, longestSegmentMs, listings.at(-1).position, listings.at(-1).video.end];
      if (version === STATE_VERSION && numbers.every(Number.isFinite)) {
        return {
          sealer: new StreamSealer(createPrivateKey(key), stream),
          format,
          startedAtMs,
          longestSegmentMs,
          listings,
        };
      }
    } catch {
      // Reported below.
    }
    throw new Error(
      `${this.path} is not a channel's state that this version reads. Remove it, or use another --state.`,
    );
  }

  write({ sealer, ...rest }: ChannelState): void {
    const key = sealer.privateKey.export({ type: 'pkcs8', format: 'pem' });
    const text = JSON.stringify({ version: STATE_VERSION, key, stream: sealer.sealing.stream, ...rest });
    const draft = `${this.path}.draft`;
    this.attempt(() => {
      writeFileSync(draft, text, { mode: 0o600 });
      renameSync(draft, this.path);
    });
  }

  private attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      const { code } = cause as NodeJS.ErrnoException;
      throw new Error(`Cannot keep the channel's key in ${this.path} (${code}). Give --state another file.`, { cause });
    }
  }
}

function stateHome(): string {
  return process.env.XDG_STATE_HOME || process.env.LOCALAPPDATA || join(homedir(), '.local', 'state');
}

/** Follows links in as much of the path as exists. */
function realPathOfNew(path: string): string {
  const parent = dirname(path);
  if (existsSync(path)) return realpathSync(path);
  return parent === path ? path : join(realPathOfNew(parent), relative(parent, path));
}
