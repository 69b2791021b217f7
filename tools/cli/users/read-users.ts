import { readFileSync, statSync } from 'node:fs';
import { type ImportedUser, importedUser } from '../../../functions/auth/import/schemas.ts';
import { asciiSpelling } from '../../../shared/email-address.ts';
import { validate } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { decodeText, type Warn } from '../decode.ts';
import { type Field, fieldOf, readValue } from './columns.ts';
import { readRows } from './read-rows.ts';

export interface Candidate {
  line: number;
  user: ImportedUser;
}

export interface Refusal {
  line: number;
  email?: string;
  detail: string;
}

const HASH: RegExp = /^(?:\w+\$?)?\$(?:2[aby]|argon2\w+)\$|^pbkdf2_\w+\$/;
const MAX_BYTES: number = 200 * 1024 * 1024;

/** The users of a CSV or JSON Lines file, and its rows that are none. */
export function readUsers(
  path: string,
  encoding: string | undefined,
  warn: Warn,
): { users: Candidate[]; refused: Refusal[] } {
  if (statSync(path).size > MAX_BYTES) throw new Error('the file is over 200 MiB. Split it');
  const bytes: Buffer = readFileSync(path);
  if (/^(?:504b0304|d0cf11e0)/.test(bytes.toString('hex', 0, 4))) {
    throw new Error('the file is a workbook or an archive. Save the sheet as CSV');
  }
  const users: Candidate[] = [];
  const refused: Refusal[] = [];
  const ignored = new Set<string>();
  const firstLines = new Map<string, number>();

  for (const { line, ...row } of readRows(decodeText(bytes, encoding, warn))) {
    if ('fault' in row) {
      refused.push({ line, detail: row.fault });
      continue;
    }
    for (const [column] of row.cells) if (column && !fieldOf(column)) ignored.add(column);
    if (row.cells.some(([, value]) => /\n[^\n@]*@/.test(textOf(value)))) {
      warn(`a value that begins on line ${line} runs on over lines that look like users. Check its quotes`);
    }
    const user: ImportedUser | Omit<Refusal, 'line'> = toUser(row.cells);
    const first: number | undefined = firstLines.get(asciiSpelling(user.email ?? ''));
    if ('detail' in user) refused.push({ line, ...user });
    else if (first) refused.push({ line, email: user.email, detail: `line ${first} has the same address` });
    else {
      firstLines.set(asciiSpelling(user.email), line);
      users.push({ line, user });
    }
  }
  if (ignored.size > 0) warn(`these columns are not imported: ${[...ignored].join(', ').slice(0, 500)}`);
  const bare: number = users.filter(({ user }) => !user.password_hash).length;
  if (bare > 0) warn(`${bare} of ${users.length} users have no password hash, and will need a reset`);
  return { users, refused };
}

/** The text in a cell, or in its list. `String` would throw on a JSON object that has a `toString` field. */
function textOf(cell: unknown): string {
  const parts: unknown[] = [cell].flat();
  return parts.filter((part) => typeof part === 'string').join();
}

function toUser(cells: [string, unknown][]): ImportedUser | Omit<Refusal, 'line'> {
  const fields: Partial<Record<Field, unknown>> = {};
  for (const [column, given] of cells) {
    const field: Field | undefined = fieldOf(column);
    const value: unknown = field && readValue(field, given);
    // An account that is made without its hash cannot be given it by running again.
    if (field !== 'password_hash' && HASH.test(textOf(given).trim())) {
      return { detail: `a password hash is in the column "${column}". If it belongs there, name that password_hash` };
    }
    if (!field || value === undefined) continue;
    if ((fields[field] ?? value) !== value) return { detail: `two columns give different values for ${field}` };
    fields[field] = value;
  }
  const { active, ...user } = fields;
  if (typeof (active ?? true) !== 'boolean') return { detail: 'active must be true or false' };
  try {
    return validate(importedUser, active === false ? { ...user, disabled: true } : user);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    // Something else in that column may be a secret that slipped there.
    const email: string | undefined = /^[^\s$]{1,200}@[^\s$]{1,200}$/.exec(textOf(fields.email))?.[0];
    return { email, detail: error.message };
  }
}
