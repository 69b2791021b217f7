import * as v from 'valibot';
import { ID_PATTERN } from '../auth/claims.ts';
import { asciiSpelling, isMailbox, spellings, unicodeSpelling } from '../email-address.ts';
import { invalidField } from '../http/problem.ts';
import { lazyPattern } from '../lazy-pattern.ts';
import { line, pageOf, pageQuery, ROLES, text, timestamp } from './common.ts';

const MAX_PASSWORD_LENGTH = 1024;
const MAX_EMAIL_LENGTH = 254;

/** Normalising can take quadratic time, so text that could never fit is refused before it. */
function normalizable(max: number): v.GenericSchema<string> {
  return v.pipe(
    v.string('must be a string'),
    v.check((value) => value.length <= 8 * max, `must be at most ${max} characters`),
  );
}

const EMAIL = lazyPattern(String.raw`^[^\s@\p{C}]+@[^\s@\p{C}]+$`, 'u');

/** An address that an account may have, in the case and normal form that is stored. */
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

/** An address that an account may be given. A domain that is only partly in punycode is spelt out. */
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

/** The rule for a new password that takes its account to check. */
export function checkNewPassword(field: string, typed: string, address: string): void {
  if (spellings(address).includes(typed.normalize('NFKC').trim().toLowerCase())) {
    throw invalidField(field, 'must not be your email address');
  }
}

export function idempotencyKey(header: string | undefined): string | undefined {
  if (header && header.length > 255) throw invalidField('Idempotency-Key', 'must be at most 255 characters');
  return header || undefined;
}

export const flag = v.boolean('must be true or false');
const cookie = v.optional(v.pipe(flag, v.description('Sends the refresh token as an HttpOnly cookie, for browsers')));
export const name = line(100);
const role = v.picklist(ROLES, `must be one of ${ROLES.join(', ')}`);
const roles = v.pipe(
  v.array(v.string('must be a string'), 'must be a list of names'),
  v.description("Roles of the stack's own, from its `auth.roles`"),
);
const opaque = v.string('must be a string');
const deviceId = v.pipe(
  v.string('must be a string'),
  v.regex(ID_PATTERN, 'must be 1 to 128 of A-Z, a-z, 0-9, "-", "_", "." and "~", and not start with "." or "~"'),
);

/** What every way of signing in takes. */
export const arrival = { device_id: v.optional(deviceId), cookie };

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
    ...arrival,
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

export const loginRequest = v.object({ email, password, ...arrival });
export const refreshRequest = v.object({ refresh_token: opaque });
export const passwordRequest = v.object({ password });
export const updateMeRequest = v.strictObject({ name: v.optional(name) });
export const forgotPasswordRequest = v.object({ email });
export const verifyEmailRequest = v.object({ token: opaque });
export const changeEmailRequest = v.object({ password, new_email: newEmail });
export const newUserRequest = v.strictObject({
  email: newEmail,
  name: v.optional(name),
  role: v.optional(role),
  roles: v.optional(roles),
});
export const usersQuery = v.object({ ...pageQuery.entries, email: v.optional(email) });
export const updateUserRequest = v.strictObject({
  role: v.optional(role),
  roles: v.optional(roles),
  disabled: v.optional(flag),
  name: v.optional(name),
  email: v.optional(newEmail),
  email_verified: v.optional(flag),
});
export const createClientRequest = v.object({ name, role, roles: v.optional(roles) });

/** What an operator gives to `ensureAdmin`. */
export function adminAccount(minPasswordLength: number): v.GenericSchema<Omit<Registration, 'device_id' | 'cookie'>> {
  return v.object({ email, password: newPassword(minPasswordLength), name: v.optional(name) });
}

// OAuth forms. A client's credentials may come in a Basic header instead.

const clientCredentials = { client_id: v.optional(opaque), client_secret: v.optional(opaque) };

export const oauthTokenRequest = v.object({
  grant_type: v.pipe(opaque, v.description('refresh_token or client_credentials')),
  refresh_token: v.optional(opaque),
  scope: v.optional(v.pipe(opaque, v.description('Refused: access is by role'))),
  ...clientCredentials,
});

/** The form of both revocation and introspection. */
export const oauthTokenForm = v.object({ token: opaque, token_type_hint: v.optional(opaque), ...clientCredentials });

// Responses.

const bearer = { access_token: v.string(), token_type: v.literal('Bearer'), expires_in: v.number() };

export const tokensResponse = v.object({ ...bearer, refresh_token: v.string(), device_id: v.string() });
export type Tokens = v.InferOutput<typeof tokensResponse>;

export const cookieTokensResponse = v.omit(tokensResponse, ['refresh_token']);

/** A client gets no refresh token and has no device. */
export const oauthTokenResponse = v.partial(tokensResponse, ['refresh_token', 'device_id']);
export type OAuthTokens = v.InferOutput<typeof oauthTokenResponse>;

const mfa = v.pipe(v.boolean(), v.description('Whether the account has a second factor'));

export const meResponse = v.object({
  id: v.string(),
  email: v.nullable(v.string()),
  email_verified: v.boolean(),
  name: v.string(),
  role,
  roles,
  mfa,
  has_password: v.pipe(v.boolean(), v.description('Without one, give an empty `password` soon after signing in')),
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

export const userResponse = v.object({
  id: v.string(),
  email: v.string(),
  email_verified: v.boolean(),
  name: v.string(),
  role,
  roles,
  mfa,
  disabled: v.boolean(),
  created_at: timestamp,
});
export type UserView = v.InferOutput<typeof userResponse>;
export const usersResponse = pageOf(userResponse);

export const resetTokenResponse = v.object({ reset_token: v.string(), expires_at: timestamp });
export type ResetToken = v.InferOutput<typeof resetTokenResponse>;

export const newUserResponse = v.object({
  ...userResponse.entries,
  ...resetTokenResponse.entries,
  mailed: v.pipe(v.boolean(), v.description('Whether the invitation was sent')),
});
export type NewUser = v.InferOutput<typeof newUserResponse>;

export const clientResponse = v.object({ client_id: v.string(), name: v.string(), role, roles, created_at: timestamp });
export type ClientView = v.InferOutput<typeof clientResponse>;
export const clientsResponse = pageOf(clientResponse);
export const newClientResponse = v.object({ ...clientResponse.entries, client_secret: v.string() });
export type NewClient = v.InferOutput<typeof newClientResponse>;

export const keyResponse = v.object({
  kid: v.string(),
  state: v.picklist(['standby', 'active', 'previous']),
  created_at: timestamp,
  published_until: v.nullable(timestamp),
});
export type KeyView = v.InferOutput<typeof keyResponse>;
export const keysResponse = pageOf(keyResponse);

export const jwksResponse = v.object({
  keys: v.array(
    v.object({
      kty: v.literal('RSA'),
      use: v.literal('sig'),
      alg: v.literal('RS256'),
      kid: v.string(),
      n: v.string(),
      e: v.string(),
    }),
  ),
});
export type Jwks = v.InferOutput<typeof jwksResponse>;

export const discoveryResponse = v.object({
  issuer: v.string(),
  jwks_uri: v.string(),
  token_endpoint: v.string(),
  revocation_endpoint: v.string(),
  introspection_endpoint: v.string(),
  grant_types_supported: v.array(v.string()),
  response_types_supported: v.array(v.string()),
  token_endpoint_auth_methods_supported: v.array(v.string()),
  revocation_endpoint_auth_methods_supported: v.array(v.string()),
  introspection_endpoint_auth_methods_supported: v.array(v.string()),
});
export type Discovery = v.InferOutput<typeof discoveryResponse>;

export const introspectionResponse = v.variant('active', [
  v.object({ active: v.literal(false) }),
  v.object({
    active: v.literal(true),
    token_type: v.picklist(['Bearer', 'refresh_token']),
    role,
    roles,
    iss: v.string(),
    aud: v.string(),
    sub: v.string(),
    client_id: v.string(),
    device_id: v.optional(v.string()),
    jti: v.string(),
    iat: v.number(),
    nbf: v.number(),
    exp: v.number(),
  }),
]);
export type Introspection = v.InferOutput<typeof introspectionResponse>;

export const oauthErrorResponse = v.object({ error: v.string(), error_description: v.string() });
