import { parseDate } from '../dates.ts';
import type { Field } from './columns.ts';
import { parseJson, RowError } from './row.ts';

// Spreadsheets write these in their own language.
const YES: RegExp = /^(?:true|t|yes|y|1|1[.,]0+|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const NO: RegExp = /^(?:false|f|no|n|0|0[.,]0+|falsch|faux|falso|onwaar)$/i;
/** What a column such as `status` says of an account. */
const OPEN: RegExp = /^(?:active|enabled)$/i;
const BLOCKED: RegExp = /^(?:inactive|disabled|deactivated|suspended|banned|blocked|locked|archived|deleted|closed)$/i;
/** What databases export for no value, and what MySQL and Go write for no time. */
const NOTHING: RegExp = /^(?:|NULL|null|\\N|0000-00-00.*|0001-01-01.*)$/;

export function isNothing(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && NOTHING.test(value.trim()));
}

export function isAccountState(text: string): boolean {
  return OPEN.test(text.trim()) || BLOCKED.test(text.trim());
}

/** True or false, or else the text as it is. */
export function readFlag(text: string): boolean | string {
  return YES.test(text) || (NO.test(text) ? false : text);
}

/** A value as the API takes it, or undefined for an empty cell. Validation reports an invalid value later. */
export function readValue(field: Field, given: unknown): unknown {
  if (isNothing(given)) return undefined;
  if (typeof given === 'object') return given;
  const text: string = String(given).trim();
  switch (field) {
    case 'name':
      return text.replaceAll('\u00a0', ' ');
    case 'role':
      // Supabase gives this role to everyone who has an account.
      return text.toLowerCase().replace(/^authenticated$/, 'reader');
    case 'roles':
      // Also as Postgres and JSON write a list.
      return text.split(/[\s,;|{}[\]"']+/).filter(Boolean);
    case 'email_verified':
    case 'deleted':
      return hasHappened(text);
    case 'disabled':
      return BLOCKED.test(text) || (OPEN.test(text) ? false : hasHappened(text));
    case 'active':
      return OPEN.test(text) || (BLOCKED.test(text) ? false : readFlag(text));
    case 'banned_until':
      return isAhead(text);
    case 'password_hash':
      // Django's mark for an account without a password.
      return /^!(?:[A-Za-z\d]{40})?$/.test(text) ? undefined : text;
    case 'data':
      return parseJson(text) ?? text;
    default:
      return text;
  }
}

/** Many systems note when something happened in place of a flag. */
function hasHappened(text: string): boolean | string {
  const flag: boolean | string = readFlag(text);
  return typeof flag === 'string' && readTimes(text).length > 0 ? true : flag;
}

function isAhead(text: string): boolean {
  // Postgres has a time that never comes.
  if (/^infinity$/i.test(text)) return true;
  if (NO.test(text) || /^-infinity$/i.test(text)) return false;
  const [ahead, ...others]: boolean[] = readTimes(text).map((time) => time > Date.now());
  if (ahead === undefined) throw new RowError('banned_until must be a date, such as 2030-01-31');
  if (others.includes(!ahead)) throw new RowError('banned_until may be day first or month first. Write YYYY-MM-DD');
  return ahead;
}

/** The times that a text may mean, in milliseconds: two for 01/02/2024, and none if it is no date. */
function readTimes(text: string): number[] {
  if (/^\d{10}(?:\.\d+)?$/.test(text)) return [Number(text) * 1000];
  if (/^\d{13}$/.test(text)) return [Number(text)];
  const orders = /^\d{4}/.test(text) ? (['dmy'] as const) : (['dmy', 'mdy'] as const);
  return orders.flatMap((dateOrder) => parseDate(text, { dateOrder }) ?? []).map((instant) => Date.parse(instant));
}
