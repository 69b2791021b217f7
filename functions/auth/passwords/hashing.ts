import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import type { PasswordHash } from '../items.ts';

export type ScryptCost = Pick<PasswordHash, 'N' | 'r' | 'p'>;

/** One of OWASP's equivalent scrypt settings. It takes 32 MiB. */
export const SCRYPT_COST: ScryptCost = { N: 2 ** 15, r: 8, p: 3 };

function derive(password: string, salt: string, { N, r, p }: ScryptCost): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { N, r, p, maxmem: 256 * r * (N + p) };
    scrypt(password.normalize('NFKC'), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

export async function hashPassword(password: string, cost: ScryptCost): Promise<PasswordHash> {
  const salt = randomBytes(16).toString('base64url');
  return { ...cost, salt, hash: (await derive(password, salt, cost)).toString('base64url') };
}

/** With no stored hash it does the same work at `cost`, so that time does not tell which accounts exist. */
export async function passwordMatches(
  password: string,
  stored: PasswordHash | undefined,
  cost: ScryptCost,
): Promise<boolean> {
  const derived = await derive(password, stored?.salt ?? 'no account', stored ?? cost);
  return stored !== undefined && timingSafeEqual(derived, Buffer.from(stored.hash, 'base64url'));
}
