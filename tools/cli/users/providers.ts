import { type Field, normaliseName } from './columns.ts';
import { isUsableHash, UnusableHash, unusableHashNamed } from './password-hashes.ts';
import { type Cell, isObject, RowError, textOf } from './row.ts';
import { isNothing } from './values.ts';

/** A cell, and what it holds if its name does not say. */
export type ProviderCell = [column: string, value: unknown, field?: Field];

interface Provider {
  /** The columns by which its rows are known, in lower case without punctuation. */
  signature: string[];
  /** Rewrites what its rows nest, or say in their own way. */
  flatten?: (cells: Cell[]) => ProviderCell[];
  /** The name of an export that leaves out who is banned. */
  withoutBans?: string;
}

const PROVIDERS: Provider[] = [
  { signature: ['id', 'tenant', 'connection'], flatten: auth0, withoutBans: "Auth0's export of password hashes" },
  { signature: ['identifiers'], flatten: auth0 },
  { signature: ['custompasswordhash'], flatten: auth0 },
  { signature: ['primaryemailaddress', 'verifiedemailaddresses'], flatten: clerkCsv, withoutBans: "Clerk's CSV" },
  { signature: ['primaryemailaddressid', 'emailaddresses'], flatten: clerkJson },
  { signature: ['localid'], flatten: firebase },
  { signature: ['username', 'attributes', 'userstatus'], flatten: cognito },
  { signature: ['cognitousername'], withoutBans: "Cognito's CSV" },
  { signature: ['model', 'fields'], flatten: django },
  // Auth0 exports only the fields that were asked for.
  { signature: ['userid', 'emailverified'], withoutBans: 'this export' },
];

/** Supabase and Django's table need no entry: the names of their columns say it all. */
export function providerOf(cells: Cell[]): Provider | undefined {
  const names: string[] = cells.map(([column]) => normaliseName(column));
  return PROVIDERS.find(({ signature }) => signature.every((name) => names.includes(name)));
}

function auth0(cells: Cell[]): ProviderCell[] {
  const flat: ProviderCell[] = without(cells, 'custompasswordhash');
  // For some users, only `identifiers` has the email address and whether it is verified.
  const identifier = objectsIn(get(cells, 'identifiers')).find(({ type }) => type === 'email');
  const email: unknown = get(cells, 'email') ?? identifier?.value;
  if (identifier && identifier.value === email) {
    flat.push(['email', email], ['email_verified', get(cells, 'emailverified') ?? identifier.verified]);
  }
  const custom: unknown = get(cells, 'custompasswordhash');
  if (!isNothing(custom)) flat.push(['custom_password_hash', auth0Hash(custom), 'password_hash']);
  return flat;
}

function auth0Hash(custom: unknown): unknown {
  if (!isObject(custom)) return custom;
  const algorithm: string = textOf(custom.algorithm);
  const isPlain: boolean = !custom.salt && (getIn(custom.password, 'encoding') ?? 'utf8') === 'utf8';
  const hash: unknown = getIn(custom.hash, 'value');
  return hash && isPlain && ['bcrypt', 'argon2'].includes(algorithm) ? hash : unusableHashNamed(algorithm);
}

// Clerk's plain `pbkdf2_sha256` looks like Django's, but is not the same.
const CLERK_USABLE_HASHERS: RegExp = /^(?:|bcrypt|argon2i?d?|bcryptsha256django|pbkdf2sha256django)$/;

function clerkCsv(cells: Cell[]): ProviderCell[] {
  const lower = (name: string): string => textOf(get(cells, name)).toLowerCase();
  const verified: boolean = lower('verifiedemailaddresses')
    .split(/[\s|,;]+/)
    .includes(lower('primaryemailaddress'));
  const hasher: string = normaliseName(lower('passwordhasher').normalize('NFKC'));
  const isUsable: boolean = CLERK_USABLE_HASHERS.test(hasher) || isNothing(get(cells, 'passworddigest'));
  return [
    ...without(cells, 'verifiedemailaddresses', 'passworddigest', 'passwordhasher'),
    ['verified_email_addresses', verified, 'email_verified'],
    ['password_digest', isUsable ? get(cells, 'passworddigest') : unusableHashNamed(hasher)],
  ];
}

function clerkJson(cells: Cell[]): ProviderCell[] {
  const primaryId: unknown = get(cells, 'primaryemailaddressid');
  const primary = objectsIn(get(cells, 'emailaddresses')).find(({ id }) => id === primaryId);
  return [
    ...without(cells, 'emailaddresses', 'primaryemailaddressid', 'locked'),
    ['email', getIn(primary, 'emailaddress')],
    ['email_verified', getIn(primary?.verification, 'status') === 'verified'],
    ['locked', get(cells, 'locked'), 'disabled'],
  ];
}

function firebase(cells: Cell[]): ProviderCell[] {
  const hash: unknown = get(cells, 'passwordhash');
  if (isNothing(hash) || isUsableHash(textOf(hash))) return cells;
  return [...without(cells, 'passwordhash', 'salt'), ['passwordHash', new UnusableHash("Firebase's scrypt")]];
}

const COGNITO_OPEN: RegExp = /^(?:CONFIRMED|UNCONFIRMED|EXTERNAL_PROVIDER|RESET_REQUIRED|FORCE_CHANGE_PASSWORD)$/i;

function cognito(cells: Cell[]): ProviderCell[] {
  return [
    ...without(cells, 'attributes', 'userstatus'),
    ...objectsIn(get(cells, 'attributes')).map((each): Cell => [textOf(getIn(each, 'name')), getIn(each, 'value')]),
    ['UserStatus', !COGNITO_OPEN.test(textOf(get(cells, 'userstatus'))), 'disabled'],
  ];
}

function django(cells: Cell[]): ProviderCell[] {
  const fields: unknown = get(cells, 'fields');
  // Other models have email addresses too.
  if (!isObject(fields) || getIn(fields, 'password') === undefined) {
    throw new RowError('the entry is not a user. Dump only the user model');
  }
  return Object.entries(fields);
}

/** The value of the column with this normalised name. */
function get(cells: Cell[], name: string): unknown {
  return cells.find(([column]) => normaliseName(column) === name)?.[1];
}

/** The same for a key of what should be a JSON object. */
function getIn(object: unknown, name: string): unknown {
  return isObject(object) ? get(Object.entries(object), name) : undefined;
}

function without(cells: Cell[], ...names: string[]): Cell[] {
  return cells.filter(([column]) => !names.includes(normaliseName(column)));
}

function objectsIn(list: unknown): Record<string, unknown>[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}
