/** No field ever holds a token, a secret, a viewer's URL or its address. */
export interface LogEntry {
  readonly level: 'info' | 'warn' | 'error';
  readonly event: string;
  readonly message: string;
  readonly [field: string]: string | number | undefined;
}

export type Log = (entry: LogEntry) => void;

/** One line of JSON, so no text in an entry can pass for another entry. */
export function logToStderr(entry: LogEntry): void {
  console.error(JSON.stringify({ time: new Date().toISOString(), ...entry }));
}

export function logProblems(entry: LogEntry): void {
  if (entry.level !== 'info') logToStderr(entry);
}
