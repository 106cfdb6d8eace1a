import type { RefusalCode } from '../src/protocol/signaling-messages.ts';

/** Ends a viewer's session. The viewer reads the message, which never repeats a URL. */
export class Refusal extends Error {
  constructor(
    readonly code: RefusalCode,
    message: string,
  ) {
    super(message);
  }
}
