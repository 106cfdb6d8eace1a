import type { NotaryFailureCode } from '../../src/protocol/signaling-messages.ts';

/** Why there is no seal. A viewer reads the message, so it names at most an origin, never a path or a query. */
export class NotaryFailure extends Error {
  constructor(
    readonly code: NotaryFailureCode,
    message: string,
  ) {
    super(message);
  }
}
