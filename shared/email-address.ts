import { domainToASCII, domainToUnicode } from 'node:url';
import { lazyPattern } from './lazy-pattern.ts';

const MAILBOX = lazyPattern(
  String.raw`^[^\s\p{C}@<>()[\]\\,;:"]+@(?:[\p{L}\p{M}\p{N}_-]+\.)*[\p{L}\p{M}\p{N}_-]+$`,
  'u',
);

/** One mailbox and nothing around it. Accounts of version 0.1 may have other addresses, and still sign in. */
export function isMailbox(email: string): boolean {
  return MAILBOX().test(email);
}

/** With its domain in punycode, as a browser's email field and SES have it. Equal for all spellings of an address. */
export function asciiSpelling(email: string): string {
  return withDomain(email, domainToASCII);
}

export function unicodeSpelling(email: string): string {
  const spelt = withDomain(email, domainToUnicode);
  // Some false punycode decodes to another domain, as `xn--example-.com` does.
  return asciiSpelling(spelt) === asciiSpelling(email) ? spelt : email;
}

/** The spellings that an account with this address may be stored under, the given one first. */
export function spellings(email: string): string[] {
  return [...new Set([email, asciiSpelling(email), unicodeSpelling(email)])];
}

/**
 * Whether normalising would turn this into another mailbox's address, as it turns the ligature U+FB01 into `fi`. That
 * suits what a person types. But another system's word that it is verified holds only for the address as it stands.
 */
export function isLookalike(email: string): boolean {
  const local = email.trim().replace(/@[^@]*$/, '');
  // U+212A is the one letter that becomes plain ASCII in NFC too.
  return local.normalize('NFKC') !== local.normalize() || local.includes('\u212a');
}

/** Many systems give a user's email address as their name, and names may be shown to others. */
export function holdsAddress(name: string): boolean {
  return /\S@[^\s@]+\.[^\s@]/.test(name);
}

function withDomain(email: string, convert: (domain: string) => string): string {
  // The URL parser would also rewrite a plain domain, such as one that looks like a number.
  return email.replace(/(?<=@).*(?:xn--|[^ -~]).*/, (domain) => convert(domain) || domain);
}
