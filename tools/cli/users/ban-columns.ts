import { type Field, normaliseName } from './columns.ts';
import { isAccountState } from './values.ts';

export const BAN_FIELDS: (Field | undefined)[] = ['disabled', 'active', 'banned_until'];

/** These mean little else, even inside a longer word. */
const STEMS: RegExp =
  /banned|suspen[ds]|locked|lockout|disabled|deactivat|inactive|deleted|discarded|archived|frozen|revoked|terminated|(?:black|block|deny)list|status/;
/** These must stand alone, unlike in `banner` and `clock`. */
const WORDS: RegExp = /\b(?:bans?|lock|block|disable)\b/;
/** These must be said of the account, unlike in `mfa_enabled` and `last_active`. */
const STATES: RegExp =
  /^(?:is|user|account|login|member|workflow|aasm)*(?:state|active|activated|enabled|approved|expired|expires|expiry|closed|removed|restricted|canlogin|validuntil)(?:at|on|date)?$/;
/** Providers' own columns that only sound like a ban, or that go with one that is understood. */
const HARMLESS: string[] = ['emailchangeconfirmstatus', 'bannedreason', 'lockoutexpiresinseconds'];

/** A second factor that was turned off, as in Clerk's `mfa_disabled_at`, keeps nobody out. */
const OF_A_FACTOR: RegExp = /^(?:mfa|totp|twofactor|2fa)(?:is)?disabled/;

const lastPartOf = (column: string): string => normaliseName(column.split(/[.:]/).at(-1) ?? '');

/** A bare `state` is mostly part of a postal address, so there only the value can tell. */
export function isPostalState(column: string, value: unknown): boolean {
  return typeof value === 'string' && lastPartOf(column) === 'state' && !isAccountState(value);
}

/** Whether a column may say that its user must not sign in. */
export function looksLikeBan(column: string): boolean {
  const name: string = normaliseName(column);
  const words: string = column.replace(/(?<=[a-z])(?=[A-Z])|_/g, ' ').toLowerCase();
  const lastPart: string = lastPartOf(column);
  if (HARMLESS.includes(name) || OF_A_FACTOR.test(name)) return false;
  return STEMS.test(name) || WORDS.test(words) || STATES.test(lastPart);
}
