import { Problem } from '../http/problem.ts';

export type RejectionCode = 'invalid_token' | 'token_expired' | 'token_revoked' | 'token_reused';

/** The 401 for a rejected token, in the form of RFC 6750. `detail` goes in a header, so it holds no input. */
export class TokenRejected extends Problem {
  constructor(code: RejectionCode, detail: string) {
    const challenge = `Bearer error="invalid_token", error_description="${detail}"`;
    super(401, code, detail, { headers: { 'www-authenticate': challenge } });
  }
}

/** A 401 that is not about a bearer token, and whose challenge therefore names no error. */
export function unauthorized(code: string, detail: string, members?: Record<string, string>): Problem {
  return new Problem(401, code, detail, { headers: { 'www-authenticate': 'Bearer realm="freshet"' }, members });
}

export const expired = (): TokenRejected => new TokenRejected('token_expired', 'The token has expired');

export const unknownKey = (): TokenRejected =>
  new TokenRejected('invalid_token', 'The token was signed with an unknown or retired key');

/** The token in an `Authorization` header. Throws a 401 if it has none. */
export function bearerToken(authorization: string | null | undefined): string {
  const [, token] = /^\s*bearer\s+(\S.*)/is.exec(authorization ?? '') ?? [];
  if (!token) throw unauthorized('missing_token', 'This needs the header Authorization: Bearer <access token>');
  return token.trimEnd();
}
