import { ROLES, type Role } from '../api/common.ts';

/** Who made a request: a signed-in user, or a client with its own credentials. */
export interface Principal {
  id: string;
  name: string;
  /** The role now, not the one when the token was issued. */
  role: Role;
  /** Which of the stack's own roles they have. With an external provider, all that its claim lists. */
  roles: string[];
  /** Null for a client. */
  email: string | null;
  deviceId: string;
  /** What admins have noted about the user, such as a tenant. Empty for a client, and with an external provider. */
  data: Record<string, unknown>;
}

/**
 * Checks an `Authorization` header. Throws a 401 `Problem` if it is missing or holds no live access
 * token, and a 503 one if that cannot be told.
 */
export type Authenticate = (authorization: string | null | undefined) => Promise<Principal>;

/** Each built-in role has those below it, and an admin has all. */
export function hasRole({ role, roles = [] }: { role: Role; roles?: string[] }, wanted: string): boolean {
  const rank = ROLES.indexOf(wanted as Role);
  return rank < 0 ? role === 'admin' || roles.includes(wanted) : ROLES.indexOf(role) >= rank;
}
