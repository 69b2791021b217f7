import { parseImportedHash, UNKNOWN_HASH } from '../../../functions/auth/import/hash-formats.ts';

/** Stands for a hash that Freshet cannot check. Its user is imported without it. */
export class UnusableHash {
  /** For the warning, so never text from the file. */
  readonly kind: string;

  constructor(kind: string) {
    this.kind = kind;
  }
}

const USABLE_START: RegExp = /^(?:\w+\$?)?\$(?:2[aby]|argon2\w+)\$|^pbkdf2_\w+\$/;
const OTHER_KINDS: [kind: string, start: RegExp][] = [
  ["Firebase's scrypt", /^\$fbscrypt\$/],
  ['scrypt', /^\$?scrypt[$:]/],
  ['PBKDF2 in another form', /^(?:\$pbkdf2[-$]|pbkdf2:|pbkdf2_sha512\$)/],
  ['argon2 before version 19', /^(?:argon2)?\$argon2\w+\$(?:v=16\$)?m=/],
  ['MD5', /^(?:md5\$|\$1\$)/],
  ['SHA', /^(?:sha\d+\$|\$[56]\$|\{S?SHA\d*\})/],
  ['phpass', /^\$[PHS]\$/],
];
/** Anything shorter is more likely a password. */
const MIN_HASH_LENGTH: number = 32;

/** Whether text begins like a hash that Freshet can check. */
export function looksLikeHash(text: string): boolean {
  return USABLE_START.test(text);
}

export function isUsableHash(text: string): boolean {
  return typeof parseImportedHash(text) !== 'string';
}

/** Recognises a complete hash that Freshet cannot check. A plain password or a damaged hash gives undefined. */
export function asUnusableHash(text: string): UnusableHash | undefined {
  if (text.length < MIN_HASH_LENGTH) return undefined;
  const parsed = parseImportedHash(text);
  if (typeof parsed !== 'string') return undefined;
  if (parsed !== UNKNOWN_HASH) return new UnusableHash('too costly');
  const [kind] = OTHER_KINDS.find(([, start]) => start.test(text)) ?? [];
  return kind ? new UnusableHash(kind) : undefined;
}

/** For a hash whose kind the provider gives in a field of its own. */
export function unusableHashNamed(name: string): UnusableHash {
  const [kind = 'another kind'] =
    /^(?:argon2|bcrypt|hmac|ldap|md[45]|pbkdf2|phpass|scrypt|sha(?:1|256|512))/.exec(name) ?? [];
  return new UnusableHash(/^(?:argon2|bcrypt|pbkdf2)$/.test(kind) ? `${kind} in another form` : kind);
}
