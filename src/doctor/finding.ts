export type Topic =
  | 'stream'
  | 'cors'
  | 'credentials'
  | 'urls'
  | 'content'
  | 'range'
  | 'caching'
  | 'origins'
  | 'notary'
  | 'delay'
  | 'low-latency';

/** `change`: it shares once a flag or a player setting is added. `fail`: the doctor knows none that would do. */
export type Level = 'ok' | 'note' | 'change' | 'fail';

/** A repeatable flag of `serve` and one value, such as `['--origin', 'https://cdn.example.com']`. */
export type Flag = readonly [name: string, value: string];

export interface Finding {
  readonly topic: Topic;
  readonly level: Level;
  /** Names origins and parameters, but no path or query, which may hold a token. */
  readonly message: string;
  /** What it adds to the command. */
  readonly flags?: readonly Flag[];
}

export function finding(topic: Topic, level: Level, message: string, flags?: readonly Flag[]): Finding {
  return { topic, level, message, flags };
}

/** Something that a player could not get past either, so it ends the examination. */
export class Obstacle extends Error {
  constructor(
    readonly topic: Topic,
    message: string,
    /** The origin did answer, and might answer otherwise to cookies or a signed query. */
    readonly isRefusal = false,
  ) {
    super(message);
  }
}
