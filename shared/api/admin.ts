// Users, clients and signing keys, as admins manage them.
import * as v from 'valibot';
import type { User } from '../auth/user.ts';
import { data, email, flag, mfa, name, newEmail, newPassword, type Registration, role, roles } from './auth.ts';
import { pageOf, pageQuery, timestamp } from './common.ts';

const MAX_DATA_BYTES = 2048;

function fitsData(value: unknown): boolean {
  try {
    return new TextEncoder().encode(JSON.stringify(value)).length <= MAX_DATA_BYTES;
  } catch {
    // Nested too deeply to be written.
    return false;
  }
}

/** JavaScript has rounded such a number by the time that it can be looked at. */
function hasLongNumber(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === 'object' && value !== null && Object.values(value).some(hasLongNumber);
}

/** Not `v.record`, which takes a list, and drops some names in silence. */
const newData = v.pipe(
  v.unknown(),
  v.check((value) => typeof value === 'object' && value !== null && !Array.isArray(value), 'must be a JSON object'),
  v.check(fitsData, `must be at most ${MAX_DATA_BYTES} bytes as JSON`),
  v.check((value) => !hasLongNumber(value), 'has a number too large to be stored exactly. Give it as a string'),
  v.transform((value) => value as Record<string, unknown>),
  v.description(`Up to ${MAX_DATA_BYTES} bytes of JSON. It replaces all earlier data`),
  v.metadata({ type: 'object' }),
);

export const newUserRequest = v.strictObject({
  email: newEmail,
  name: v.optional(name),
  role: v.optional(role),
  roles: v.optional(roles),
  data: v.optional(newData),
});
export const usersQuery = v.object({ ...pageQuery.entries, email: v.optional(email) });
export const updateUserRequest = v.strictObject({
  role: v.optional(role),
  roles: v.optional(roles),
  disabled: v.optional(flag),
  name: v.optional(name),
  email: v.optional(newEmail),
  email_verified: v.optional(flag),
  data: v.optional(newData),
});
export const createClientRequest = v.object({ name, role, roles: v.optional(roles) });

/** What an operator gives to `ensureAdmin`. */
export function adminAccount(minPasswordLength: number): v.GenericSchema<Omit<Registration, 'device_id' | 'cookie'>> {
  return v.object({ email, password: newPassword(minPasswordLength), name: v.optional(name) });
}

export const userResponse = v.object({
  id: v.string(),
  email: v.string(),
  email_verified: v.boolean(),
  name: v.string(),
  role,
  roles,
  data,
  mfa,
  disabled: v.boolean(),
  invited: v.pipe(v.boolean(), v.description('Whether they have an invitation that is neither accepted nor withdrawn')),
  created_at: timestamp,
}) satisfies v.GenericSchema<User>;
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
