import { type ImportedUser, importedUser } from '../../../functions/auth/import/schemas.ts';
import { validate } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { chooseName } from './choose-name.ts';
import type { Field } from './columns.ts';
import { asUnusableHash, looksLikeHash, UnusableHash } from './hashes.ts';
import type { LabelledCell } from './label-cells.ts';
import { RowFault, textOf } from './row.ts';
import { readValue } from './values.ts';

export interface Accepted {
  user: ImportedUser;
  /** The kind of hash that the user had, and comes without. */
  lostHash?: string;
  /** The ban would have ended by itself. */
  hasTimedBan: boolean;
}

export interface Rejected {
  email?: string;
  detail: string;
}

type Fields = Partial<Record<Field, unknown>>;

export function toUser(cells: LabelledCell[]): Accepted | Rejected {
  try {
    return accept(readFields(cells), cells);
  } catch (error) {
    if (!(error instanceof Problem || error instanceof RowFault)) throw error;
    const given: string = textOf(cells.find(({ field, value }) => field === 'email' && value)?.value).trim();
    // Something else in that column may be a secret that slipped there.
    return { email: /^[^\s$]{1,200}@[^\s$]{1,200}$/.exec(given)?.[0], detail: error.message };
  }
}

function readFields(cells: LabelledCell[]): Fields {
  const fields: Fields = {};
  for (const { column, value: given, field, isInner } of cells) {
    if (field === 'ignore' || (isInner && !field)) continue;
    // An account that is made without its hash cannot be given it by running again.
    if (field !== 'password_hash' && looksLikeHash(textOf(given).trim())) {
      throw new RowFault(`a password hash is in the column "${column}". If it belongs there, name that password_hash`);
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
  throw new RowFault(`two columns give different values for ${field}`);
}

function accept(fields: Fields, cells: LabelledCell[]): Accepted {
  if (flagOf(fields, 'deleted')) throw new RowFault('the user was deleted, and is left out');
  if (fields.email === undefined) throw new RowFault('email is required');
  // A word processor's doing, which would give the account to a mailbox that nobody has.
  if (/[‘’]/.test(textOf(fields.email))) throw new RowFault("the address has a curly apostrophe. Write it as '");
  const hasTimedBan: boolean = flagOf(fields, 'banned_until') === true;
  const isShut: boolean = flagOf(fields, 'active') === false || hasTimedBan;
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
    disabled: isShut || fields.disabled,
  });
  return { user, lostHash: unusable?.kind, hasTimedBan };
}

function flagOf(fields: Fields, field: Field): boolean | undefined {
  const value: unknown = fields[field];
  if (value === undefined || typeof value === 'boolean') return value;
  throw new RowFault(`${field} must be true or false`);
}
