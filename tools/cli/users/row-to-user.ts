import { stripVTControlCharacters } from 'node:util';
import * as v from 'valibot';
import { type ImportedUser, importedUser } from '../../../functions/auth/import/schemas.ts';
import { name as validName } from '../../../shared/api/auth.ts';
import { holdsAddress } from '../../../shared/email-address.ts';
import { validate } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { type Columns, type Field, normaliseName } from './columns.ts';
import { asUnusableHash, looksLikeHash, UnusableHash } from './password-hashes.ts';
import { type ProviderCell, providerOf } from './providers.ts';
import { isObject, type Place, parseJson, type Row, RowError, textOf } from './row.ts';
import { readValue } from './values.ts';

/** One row as a user, or the reason why it is rejected. */
export interface ParsedRow {
  place: Place;
  cells: LabelledCell[];
  result: Accepted | Rejected;
  /** The name of the export that the row is from, if that leaves out who is banned. */
  withoutBans?: string;
}

export function parseRow(row: Row, columns: Columns): ParsedRow {
  const { place } = row;
  if ('fault' in row) return { place, cells: [], result: { detail: row.fault } };
  try {
    const provider = providerOf(row.cells);
    const cells: LabelledCell[] = labelCells(provider?.flatten?.(row.cells) ?? row.cells, columns);
    return { place, cells, result: toUser(cells), withoutBans: provider?.withoutBans };
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    return { place, cells: [], result: { detail: error.message } };
  }
}

export interface LabelledCell {
  column: string;
  value: unknown;
  /** What it holds, if that is known. */
  field: Field | undefined;
  /** It is a key of an object in another cell, and named as in `app_metadata.plan`. */
  isInner: boolean;
}

/** Says what each cell holds. Metadata is opened one level, since a name or a ban may be in there. */
function labelCells(cells: ProviderCell[], columns: Columns): LabelledCell[] {
  const labelled: LabelledCell[] = [];
  for (const [column, value, byProvider] of cells) {
    const field: Field | undefined = columns.fieldOf(column, byProvider);
    labelled.push({ column, value, field, isInner: false });
    const isMetadata: boolean = field === undefined || (field === 'data' && column.toLowerCase() !== 'data');
    if (!isMetadata || !column) continue;
    for (const [key, inner] of entriesIn(value)) {
      const path: string = `${column}.${key}`;
      labelled.push({ column: path, value: inner, field: columns.fieldOf(path), isInner: true });
    }
  }
  return labelled;
}

/** The keys and values of an object, which CSV has as JSON text, perhaps with no-break spaces from a web page. */
function entriesIn(value: unknown): [string, unknown][] {
  const isJson: boolean = textOf(value).startsWith('{');
  const object: unknown = isJson ? parseJson(textOf(value).replaceAll('\u00a0', ' ')) : value;
  return isObject(object) ? Object.entries(object) : [];
}

export interface Accepted {
  user: ImportedUser;
  /** The kind of password hash that Freshet cannot check, if the user is imported without theirs. */
  lostHash?: string;
  /** The ban would have ended by itself. */
  hasTimedBan: boolean;
}

interface Rejected {
  email?: string;
  detail: string;
}

type Fields = Partial<Record<Field, unknown>>;

function toUser(cells: LabelledCell[]): Accepted | Rejected {
  try {
    return accept(readFields(cells), cells);
  } catch (error) {
    if (!(error instanceof Problem || error instanceof RowError)) throw error;
    const given: string = textOf(cells.find(({ field, value }) => field === 'email' && value)?.value).trim();
    // Something else in that column may be a secret that slipped there.
    return { email: /^[^\s$]{1,200}@[^\s$]{1,200}$/.exec(given)?.[0], detail: error.message };
  }
}

function readFields(cells: LabelledCell[]): Fields {
  const fields: Fields = {};
  for (const { column, value: given, field, isInner } of cells) {
    if (field === 'ignore' || (isInner && !field)) continue;
    // Reject the row: once the account exists, a second import cannot add its hash.
    if (field !== 'password_hash' && looksLikeHash(textOf(given).trim())) {
      throw new RowError(
        `a password hash is in the column "${column}". If it belongs there, give --column "${column}=password_hash"`,
      );
    }
    const value: unknown = field && readValue(field, given);
    if (field && value !== undefined) fields[field] = combine(field, fields[field] ?? value, value);
  }
  return fields;
}

/** One reason to keep a user out is enough. Other columns that hold the same thing must agree. */
function combine(field: Field, earlier: unknown, value: unknown): unknown {
  if (earlier === value) return value;
  if (typeof earlier === 'boolean' && typeof value === 'boolean' && field !== 'email_verified')
    return field !== 'active';
  throw new RowError(`two columns give different values for ${field}`);
}

function accept(fields: Fields, cells: LabelledCell[]): Accepted {
  if (flagOf(fields, 'deleted')) throw new RowError('the user is marked as deleted, and is not imported');
  if (fields.email === undefined) throw new RowError('email is required');
  // Word processors curl apostrophes, which makes an email address that does not exist.
  if (/[‘’]/.test(textOf(fields.email))) throw new RowError("the email address has a curly apostrophe. Write it as '");
  const hasTimedBan: boolean = flagOf(fields, 'banned_until') === true;
  const isBlocked: boolean = flagOf(fields, 'active') === false || hasTimedBan;
  const hash: unknown = fields.password_hash;
  const unusable: UnusableHash | undefined = hash instanceof UnusableHash ? hash : asUnusableHash(textOf(hash));
  const user: ImportedUser = validate(importedUser, {
    email: fields.email,
    name: chooseName(fields, cells),
    role: fields.role,
    roles: fields.roles,
    data: fields.data,
    password_hash: unusable ? undefined : hash,
    email_verified: fields.email_verified,
    disabled: isBlocked || fields.disabled,
  });
  return { user, lostHash: unusable?.kind, hasTimedBan };
}

function flagOf(fields: Fields, field: Field): boolean | undefined {
  const value: unknown = fields[field];
  if (value === undefined || typeof value === 'boolean') return value;
  throw new RowError(`${field} must be true or false`);
}

/** Where apps keep a name in the user metadata of Supabase and Auth0, the best first. */
const METADATA_NAMES: string[][] = [
  ['fullname'],
  ['name'],
  ['displayname'],
  ['firstname', 'lastname'],
  ['givenname', 'familyname'],
];

/** The name column, or else the first and last names, or else a name in the user's metadata. */
function chooseName(fields: Partial<Record<Field, unknown>>, cells: LabelledCell[]): unknown {
  // Auth0 gives the address as the name of a user who has none.
  if (fields.name !== undefined && !holdsAddress(textOf(fields.name))) return fields.name;
  return joinName([fields.first_name, fields.last_name]) ?? nameInMetadata(cells);
}

function nameInMetadata(cells: LabelledCell[]): string | undefined {
  const metadata = new Map<string, unknown>();
  for (const { column, value, field } of cells) {
    const key: string | undefined = field ? undefined : /^(?:raw)?usermetadata(.+)/.exec(normaliseName(column))?.[1];
    if (key) metadata.set(key, value);
  }
  if (metadata.size === 0) return undefined;
  return METADATA_NAMES.map((keys) => joinName(keys.map((key) => metadata.get(key)))).find(Boolean);
}

/** A name that is only pieced together is no reason to refuse its user, so a bad one is dropped. */
function joinName(parts: unknown[]): string | undefined {
  const name: string = stripVTControlCharacters(parts.map(textOf).join(' '))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return name !== '' && v.is(validName, name) && !holdsAddress(name) ? name : undefined;
}
