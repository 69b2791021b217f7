/** The password hashes of other systems that an account may bring along. */
export type ImportedHash =
  | { kind: 'bcrypt'; hash: string; ofSha256: boolean }
  | { kind: 'pbkdf2'; digest: string; iterations: number; salt: string; key: Buffer }
  | { kind: 'argon2i' | 'argon2d' | 'argon2id'; m: number; t: number; p: number; salt: Buffer; key: Buffer };

// Anyone can have any account's hash checked, so none may take a function more than a few seconds.
const MAX_BCRYPT_COST = 14;
const MAX_PBKDF2_ITERATIONS = 3_000_000;
const MAX_ARGON2_KIB = 256 * 1024;
const MAX_ARGON2_KIB_PASSES = 4 * MAX_ARGON2_KIB;

// Django puts the name of its hasher in front.
const BCRYPT = /^(bcrypt\$|bcrypt_sha256\$)?(\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53})$/;
const PBKDF2 = /^pbkdf2_(sha256|sha1)\$([1-9]\d*)\$([^$]{1,256})\$([+/A-Za-z\d]+=*)$/;
const ARGON2 =
  /^(?:argon2)?\$(argon2(?:id|i|d))\$v=19\$([mtp=,\d]+)\$([+/A-Za-z\d]{11,172})=*\$([+/A-Za-z\d]{11,172})=*$/;

export const UNKNOWN_HASH = 'must be a complete bcrypt, argon2 (version 19) or Django PBKDF2 hash';

/** The hash, or else what is wrong with it, in words that follow the field's name. */
export function parseImportedHash(text: string): ImportedHash | string {
  return bcrypt(text) ?? pbkdf2(text) ?? argon2(text) ?? UNKNOWN_HASH;
}

function bcrypt(text: string): ImportedHash | string | undefined {
  const [, hasher, hash, cost] = BCRYPT.exec(text) ?? [];
  if (!hash || Number(cost) < 4) return undefined;
  if (Number(cost) > MAX_BCRYPT_COST) return `has a bcrypt cost of ${cost}, and the limit is ${MAX_BCRYPT_COST}`;
  return { kind: 'bcrypt', hash, ofSha256: hasher === 'bcrypt_sha256$' };
}

function pbkdf2(text: string): ImportedHash | string | undefined {
  const [, digest, count, salt, encoded = ''] = PBKDF2.exec(text) ?? [];
  const key = Buffer.from(encoded, 'base64');
  if (!digest || !salt || key.length !== (digest === 'sha1' ? 20 : 32)) return undefined;
  const iterations = Number(count);
  if (iterations > MAX_PBKDF2_ITERATIONS) {
    return `has a cost of ${iterations} iterations, and the limit is ${MAX_PBKDF2_ITERATIONS}`;
  }
  return { kind: 'pbkdf2', digest, iterations, salt, key };
}

function argon2(text: string): ImportedHash | string | undefined {
  const [, kind, costs = '', salt = '', key = ''] = ARGON2.exec(text) ?? [];
  // Libraries write these in different orders.
  const [m = 0, t = 0, p = 0] = ['m', 't', 'p'].map((name) => Number(costs.split(`${name}=`)[1]?.split(',')[0]));
  if (!(t >= 1 && p >= 1 && m >= 8 * p)) return undefined;
  if (m > MAX_ARGON2_KIB || m * t > MAX_ARGON2_KIB_PASSES || p > 255) {
    const limits = `${MAX_ARGON2_KIB} for m, ${MAX_ARGON2_KIB_PASSES} for m times t, and 255 for p`;
    return `has an argon2 cost of m=${m}, t=${t}, p=${p}, and the limits are ${limits}`;
  }
  return { kind: kind as 'argon2id', m, t, p, salt: Buffer.from(salt, 'base64'), key: Buffer.from(key, 'base64') };
}
