import { ROLES, type Role } from '../api/common.ts';

/** Who made a request: a signed-in user, or a client with its own credentials. */
export interface Principal {
  /** The id of the user or client. With `auth.external`, the token's `sub` claim. */
  id: string;
  /** The display name. */
  name: string;
  /** The built-in role, read on each request. With `auth.external`, it comes from the token. */
  role: Role;
  /** Their custom roles, from `auth.roles`. With `auth.external`, every name in the token's `rolesClaim`. */
  roles: string[];
  /** Null for a client. With `auth.external`, null if the token has no email address or marks it as unverified. */
  email: string | null;
  /** The signed-in device. Empty for a client. With `auth.external`, the token's `sid` or `origin_jti`, if any. */
  deviceId: string;
  /** Your own data about the user, such as a tenant. Admins set it. Empty for a client, and with `auth.external`. */
  data: Record<string, unknown>;
}

/** Checks the access token in an `Authorization` header, and returns who it belongs to. Throws a `Problem`. */
export type Authenticate = (authorization: string | null | undefined) => Promise<Principal>;

/** Each built-in role includes the lower ones. An admin also has every custom role. */
export function hasRole({ role, roles = [] }: { role: Role; roles?: string[] }, wanted: string): boolean {
  const rank = ROLES.indexOf(wanted as Role);
  return rank < 0 ? role === 'admin' || roles.includes(wanted) : ROLES.indexOf(role) >= rank;
}
