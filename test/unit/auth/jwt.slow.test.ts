import { generateKeyPairSync, sign } from 'node:crypto';
import fc from 'fast-check';
import { jwtVerify } from 'jose';
import { expect, test } from 'vitest';
import { audience, LEEWAY_SECONDS, TOKEN_TYPES } from '../../../shared/auth/claims.ts';
import { parseJwt, verifyJwt } from '../../../shared/auth/jwt.ts';

const [own, other] = [0, 1].map(() => generateKeyPairSync('rsa', { modulusLength: 2048 }));
const jwk = own.publicKey.export({ format: 'jwk' });
const issuer = 'https://api.example';
const NOW = 1_800_000_000;
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Mostly the right value, so that most tokens have one fault or none. */
const mostly = (right, ...wrong) =>
  fc.oneof({ arbitrary: fc.constant(right), weight: 9 }, { arbitrary: fc.constantFrom(...wrong), weight: 1 });
const edges = [-1, 0, 1].flatMap((step) => [NOW - LEEWAY_SECONDS + step, NOW + LEEWAY_SECONDS + step]);
const time = (right: number) => mostly(right, ...edges, undefined, null, `${right}`);

const tokens = (kind) =>
  fc
    .record({
      header: fc.record({
        alg: mostly('RS256', 'none', 'HS256', 'PS256', 'RS512', undefined),
        typ: fc.constant(TOKEN_TYPES[kind]),
        kid: fc.constant('key'),
        crit: mostly(undefined, ['unknown']),
      }),
      claims: fc.record({
        iss: mostly(issuer, `${issuer}/`, undefined),
        aud: mostly(audience(issuer, kind), audience(issuer, kind === 'access' ? 'refresh' : 'access'), undefined),
        iat: time(NOW),
        nbf: time(NOW),
        exp: time(NOW + 60),
      }),
      key: mostly(own.privateKey, other.privateKey),
      hash: mostly('sha256', 'sha512', 'sha1'),
      sub: mostly('user', 'admin'),
      length: mostly(256, 0, 255),
    })
    .map(({ header, claims, key, hash, sub, length }) => {
      const content = (sub: string) => `${encode(header)}.${encode({ ...claims, sub, jti: 'id', device_id: 'id' })}`;
      return `${content(sub)}.${sign(hash, Buffer.from(content('user')), key).toString('base64url', 0, length)}`;
    });

test.each(['access', 'refresh'])(
  'a token of the kind %s is held to its algorithm, issuer, audience and times',
  async (kind) => {
    const rules = {
      algorithms: ['RS256'],
      issuer,
      audience: audience(issuer, kind),
      requiredClaims: ['iat', 'nbf', 'exp'],
      clockTolerance: LEEWAY_SECONDS,
      currentDate: new Date(NOW * 1000 + 999),
    };
    const verdicts = new Set();
    await fc.assert(
      fc.asyncProperty(tokens(kind), async (jwt) => {
        const expected = await jwtVerify(jwt, own.publicKey, rules).then(
          () => 'valid',
          ({ code }) => (code === 'ERR_JWT_EXPIRED' ? 'token_expired' : 'invalid_token'),
        );
        const check = async () => verifyJwt(parseJwt(jwt), jwk, { issuer, now: +rules.currentDate });
        if (expected === 'valid') await check();
        else await expect(check()).rejects.toMatchObject({ code: expected });
        verdicts.add(expected);
      }),
      { seed: 7519, numRuns: 800 },
    );
    expect(verdicts.size).toBe(3);
  },
);
