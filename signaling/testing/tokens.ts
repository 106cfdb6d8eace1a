import { createHmac } from 'node:crypto';

export const TOKEN_SECRET = 'thirty-two-bytes-or-more-of-secret';

/** A JWT that lasts ten minutes, made without the library that checks it. */
export function joinToken(claims, secret = TOKEN_SECRET, alg = 'HS256') {
  const parts = [{ alg }, { exp: Math.floor(Date.now() / 1000) + 600, ...claims }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  return `${signed}.${alg === 'none' ? '' : createHmac('sha256', secret).update(signed).digest('base64url')}`;
}
