import * as v from 'valibot';
import { ID_PATTERN } from '../auth/claims.ts';
import { asciiSpelling, isMailbox, spellings, unicodeSpelling } from '../email-address.ts';
import { invalidField } from '../http/problem.ts';
import { lazyPattern } from '../lazy-pattern.ts';
import { line, pageOf, ROLES, text, timestamp } from './common.ts';

const MAX_PASSWORD_LENGTH = 1024;
export const MAX_EMAIL_LENGTH = 254;

/** Normalising can take quadratic time, so text that could never fit is refused before it. */
function normalizable(max: number): v.GenericSchema<string> {
  return v.pipe(
    v.string('must be a string'),
    v.check((value) => value.length <= 8 * max, `must be at most ${max} characters`),
  );
}

const EMAIL = lazyPattern(String.raw`^[^\s@\p{C}]+@[^\s@\p{C}]+$`, 'u');

/** An email address that an account may have, in the case and normal form that is stored. */
export const email = v.pipe(
  normalizable(MAX_EMAIL_LENGTH),
  v.normalize('NFKC'),
  v.trim(),
  v.toLowerCase(),
  v.normalize(),
  text(MAX_EMAIL_LENGTH),
  v.check((value) => EMAIL().test(value), 'must be an email address'),
  v.metadata({ format: 'email' }),
);

/** An email address that an account may be given. A domain that is only partly in punycode is spelt out. */
export const newEmail = v.pipe(
  email,
  v.check(isMailbox, 'must be an email address, with nothing before or after it'),
  v.transform((value) => (value === asciiSpelling(value) ? value : unicodeSpelling(value))),
);

/** In NFC although it is hashed in NFKC, which can turn one character into eighteen. */
const lengthOf = (typed: string): number => [...typed.normalize()].length;

// It stays as it was typed, which is how an imported hash was made.
export const password = v.pipe(
  normalizable(MAX_PASSWORD_LENGTH),
  v.check((value) => lengthOf(value) <= MAX_PASSWORD_LENGTH, `must be at most ${MAX_PASSWORD_LENGTH} characters`),
  v.check((value) => value.isWellFormed(), 'must be valid Unicode'),
  v.metadata({ minLength: 0, maxLength: MAX_PASSWORD_LENGTH }),
);

export function newPassword(minLength: number): v.GenericSchema<string> {
  return v.pipe(
    password,
    v.check((value) => lengthOf(value) >= minLength, `must be at least ${minLength} characters`),
    v.check((value) => value.trim() !== '', 'must not be only spaces'),
    v.metadata({ minLength, maxLength: MAX_PASSWORD_LENGTH }),
  );
}

/** The one password rule that depends on the account, and so is not in the schema. */
export function checkNewPassword(field: string, typed: string, address: string): void {
  if (spellings(address).includes(typed.normalize('NFKC').trim().toLowerCase())) {
    throw invalidField(field, 'must not be your email address');
  }
}

export const flag = v.boolean('must be true or false');
const cookie = v.optional(v.pipe(flag, v.description('Sends the refresh token as an HttpOnly cookie, for browsers')));
export const name = line(100);
export const role = v.picklist(ROLES, `must be one of ${ROLES.join(', ')}`);
export const roles = v.pipe(
  v.array(v.string('must be a string'), 'must be a list of names'),
  v.description("Custom roles, from the stack's `auth.roles`"),
);
export const opaque = v.string('must be a string');
const deviceId = v.pipe(
  v.string('must be a string'),
  v.regex(ID_PATTERN, 'must be 1 to 128 of A-Z, a-z, 0-9, "-", "_", "." and "~", and not start with "." or "~"'),
);

/** The options that every sign-in method takes. */
export const signInOptions = { device_id: v.optional(deviceId), cookie };

// Requests. Those that set a password depend on the stack's `minPasswordLength`.

export interface Registration {
  email: string;
  password: string;
  name?: string;
  device_id?: string;
  cookie?: boolean;
}

export function registerRequest(minPasswordLength: number): v.GenericSchema<Registration> {
  return v.object({
    email: newEmail,
    password: newPassword(minPasswordLength),
    name: v.optional(name),
    ...signInOptions,
  });
}

export function changePasswordRequest(
  minPasswordLength: number,
): v.GenericSchema<{ current_password: string; new_password: string }> {
  return v.object({ current_password: password, new_password: newPassword(minPasswordLength) });
}

export function resetPasswordRequest(
  minPasswordLength: number,
): v.GenericSchema<{ reset_token: string; new_password: string }> {
  return v.object({ reset_token: opaque, new_password: newPassword(minPasswordLength) });
}

export const loginRequest = v.object({ email, password, ...signInOptions });
export const refreshRequest = v.object({ refresh_token: opaque });
export const passwordRequest = v.object({ password });
export const updateMeRequest = v.strictObject({ name: v.optional(name) });
export const forgotPasswordRequest = v.object({ email });
export const verifyEmailRequest = v.object({ token: opaque });
export const changeEmailRequest = v.object({ password, new_email: newEmail });
// Responses.

const bearer = { access_token: v.string(), token_type: v.literal('Bearer'), expires_in: v.number() };

export const tokensResponse = v.object({ ...bearer, refresh_token: v.string(), device_id: v.string() });
export type Tokens = v.InferOutput<typeof tokensResponse>;

export const cookieTokensResponse = v.omit(tokensResponse, ['refresh_token']);

export const mfa = v.pipe(v.boolean(), v.description('Whether the account has a second factor'));

export const data = v.pipe(
  v.record(v.string(), v.unknown()),
  v.description('Your own data about the user, such as a tenant. Only admins can set it, and it is not in any token'),
);

export const meResponse = v.object({
  id: v.string(),
  email: v.nullable(v.string()),
  email_verified: v.boolean(),
  name: v.string(),
  role,
  roles,
  data,
  mfa,
  has_password: v.pipe(
    v.boolean(),
    v.description('If false, routes that ask for the password accept an empty one for five minutes after a sign-in'),
  ),
});
export type Me = v.InferOutput<typeof meResponse>;

export const deviceResponse = v.object({
  device_id: v.string(),
  current: v.boolean(),
  created_at: timestamp,
  last_refreshed_at: timestamp,
  user_agent: v.nullable(v.string()),
});
export type DeviceView = v.InferOutput<typeof deviceResponse>;
export const devicesResponse = pageOf(deviceResponse);
