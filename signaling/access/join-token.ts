import { Refusal } from '../refusal.ts';

/** For the difference between the clocks of whoever signs tokens and this server. */
const CLOCK_TOLERANCE_SECONDS = 5;

/** The `stream` claim of a JWT that one of the secrets signed, and that has not expired. Throws `Refusal`. */
export async function streamOfToken(token: string | undefined, secrets: readonly Uint8Array[]): Promise<string> {
  if (!token) throw new Refusal('bad-token', 'This server needs a join token. Give the player its token option.');
  const { errors, jwtVerify } = await import('jose');
  const rules = { algorithms: ['HS256'], requiredClaims: ['exp'], clockTolerance: CLOCK_TOLERANCE_SECONDS };
  for (const secret of secrets) {
    const result = await jwtVerify(token, secret, rules).catch((error: unknown) => {
      if (error instanceof errors.JWSSignatureVerificationFailed) return undefined;
      if (error instanceof errors.JWTExpired) throw badToken('has expired');
      if (error instanceof errors.JWTClaimValidationFailed) throw badToken(`has no valid "${error.claim}" claim`);
      throw badToken('is not a JWT signed with HS256');
    });
    if (!result) continue;
    const { stream } = result.payload;
    if (typeof stream === 'string' && stream) return stream;
    throw badToken('has no valid "stream" claim');
  }
  throw badToken("was not signed with this server's secret");
}

export function badToken(fault: string): Refusal {
  return new Refusal('bad-token', `The join token ${fault}.`);
}
