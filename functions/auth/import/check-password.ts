import { hash, pbkdf2, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { compare } from 'bcryptjs';
import { argon2d, argon2i, argon2id } from 'hash-wasm';
import { parseImportedHash } from './hash-formats.ts';

/** Takes the password as it was typed, since the system that made the hash did not normalise it. */
export async function importedPasswordMatches(password: string, stored: string): Promise<boolean> {
  const parsed = parseImportedHash(stored);
  if (typeof parsed === 'string' || password === '') return false;
  if (parsed.kind === 'bcrypt') return compare(parsed.ofSha256 ? hash('sha256', password) : password, parsed.hash);
  const { salt, key } = parsed;
  if (parsed.kind === 'pbkdf2') {
    return timingSafeEqual(key, await promisify(pbkdf2)(password, salt, parsed.iterations, key.length, parsed.digest));
  }
  const costs = { memorySize: parsed.m, iterations: parsed.t, parallelism: parsed.p };
  const derive = { argon2d, argon2i, argon2id }[parsed.kind];
  return timingSafeEqual(key, await derive({ password, salt, ...costs, hashLength: key.length, outputType: 'binary' }));
}
