import { randomInt } from 'node:crypto';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { digest } from '../../../shared/ids.ts';
import { type RateLimit, rateWindow, spend } from '../../../shared/rate-limit.ts';
import { seal, unseal } from '../../../shared/sealing.ts';
import type { Totp } from '../accounts/credentials.ts';
import type { AuthContext } from '../context.ts';

const RECOVERY_CODES = 10;
/** Without the letters that are misread as digits. */
const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';

const AT_A_TIME: RateLimit = { max: 10, windowSeconds: 900 };
/** Three codes in a million are right at any moment, so a day of guessing has one chance in 8,000. */
const IN_A_DAY: RateLimit = { max: 40, windowSeconds: 86_400 };

/** People copy codes with their spaces and dashes, and type them on any keyboard. */
function plain(typed: string): string {
  return typed
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll('o', '0')
    .replace(/[il]/g, '1')
    .replace(/[^a-z\d]/g, '');
}

const isAppCode = (typed: string): boolean => /^\d{6}$/.test(plain(typed));

/** The codes to show, and the digests to store. Each has 120 random bits, so a fast hash is enough. */
export function newRecoveryCodes(): { codes: string[]; digests: string[] } {
  const group = (): string => Array.from({ length: 6 }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
  const codes = Array.from({ length: RECOVERY_CODES }, () => Array.from({ length: 4 }, group).join('-'));
  return { codes, digests: codes.map((code) => digest(plain(code))) };
}

export async function sealSecret({ loadSecret }: AuthContext, user: string, secret: string): Promise<string> {
  return seal(secret, await loadSecret(), `totp ${user}`);
}

/** The factor as it is once the code is used up, or undefined if the code is wrong or was used before. */
export async function useCode(
  context: AuthContext,
  user: string,
  totp: Totp,
  typed: string,
): Promise<Totp | undefined> {
  const code = plain(typed);
  if (!isAppCode(code)) {
    const recovery_codes = totp.recovery_codes.filter((kept) => kept !== digest(code));
    return recovery_codes.length < totp.recovery_codes.length ? { ...totp, recovery_codes } : undefined;
  }
  const [{ stepOf }, key] = await Promise.all([import('./totp.ts'), context.loadSecret()]);
  const secret = unseal(totp.sealed_secret, key, `totp ${user}`);
  if (!secret)
    context.log.error('the key secret does not decrypt a second factor, so only recovery codes work', { user });
  const step = secret ? stepOf(code, secret, context.clock.now()) : undefined;
  return step !== undefined && step > totp.last_step ? { ...totp, last_step: step } : undefined;
}

/**
 * Counts a code as wrong before it is looked at, so that guesses sent together cannot pass the limit. The writes take
 * that back. The count is the secret's, so a factor that replaces a lost one starts afresh. Recovery codes are not
 * counted: they are too long to guess, and let the owner sign in when someone else has used up the guesses.
 */
export async function countGuess({ table, clock }: AuthContext, sealedSecret: string, typed: string): Promise<Write[]> {
  if (!isAppCode(typed)) return [];
  const refunds: Write[] = [];
  for (const [name, limit] of Object.entries({ code: AT_A_TIME, 'daily code': IN_A_DAY })) {
    const window = rateWindow(`${name} ${sealedSecret}`, limit, clock);
    await spend(table, window, limit, 'Too many wrong codes for this account');
    refunds.push({ key: window.key, update: 'ADD #count :less', values: { less: -1 } });
  }
  return refunds;
}
