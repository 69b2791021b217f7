import type { Context, MiddlewareHandler } from 'hono';
import { ROLES, type Role } from '../api/common.ts';
import { type Authenticate, hasRole, type Principal } from '../auth/principal.ts';
import { Problem } from '../http/problem.ts';
import type { AppEnv } from './app.ts';

/** Three ways to check a caller's access token. */
export interface Guards {
  /**
   * Returns middleware that requires a valid access token (or responds with 401) and at least `role` (or responds with
   * 403). A role of your own admits the users who have it, and admins. The handler finds the caller in `c.get('user')`.
   * @param role The default is 'reader', which every user has.
   * @throws TypeError if the role is unknown, or the stack has `auth: false`.
   */
  authorize(role?: Role | (string & {})): MiddlewareHandler<AppEnv>;
  /**
   * For a route where signing in is optional. Resolves to the caller, or to undefined if the request has no token.
   * @throws A 401 `Problem` if the request has a token that is invalid, expired or revoked.
   */
  viewer(c: Context<AppEnv>): Promise<Principal | undefined>;
  /**
   * For code outside Hono. Checks the value of an `Authorization` header, and resolves to the caller.
   * @throws A `Problem`: 401 if the token is missing, invalid, expired or revoked; 403 if the user must first verify
   * their email address or add a second factor; 503 if the token could not be checked.
   */
  verify(authorization: string | null | undefined): Promise<Principal>;
}

/** The requests whose `user` came from `identify`. `authorize` and `viewer` must not take that for a verified token. */
const unverified = new WeakSet<Context<AppEnv>>();

export function setUnverifiedUser(c: Context<AppEnv>, user: object): void {
  c.set('user', user as Principal);
  unverified.add(c);
}

/** Without `ownRoles`, a route may ask for a role of any name. */
export function createGuards(verify: Authenticate, ownRoles?: readonly string[]): Guards {
  // Kept on the context, so that a request is checked once however many guards it passes.
  async function identify(c: Context<AppEnv>): Promise<Principal> {
    if (!c.get('user') || unverified.has(c)) c.set('user', await verify(c.req.header('authorization')));
    unverified.delete(c);
    return c.get('user');
  }

  return {
    verify,
    viewer: async (c) => (c.req.header('authorization') ? identify(c).catch(asNobody) : undefined),
    authorize(role = 'reader') {
      const known = [...ROLES, ...(ownRoles ?? [role])];
      if (!known.includes(role)) {
        throw new TypeError(`role must be one of ${known.join(', ')}, not ${role}. Add your own to auth.roles`);
      }
      return async (c, next) => {
        const user = await identify(c);
        if (!hasRole(user, role)) throw insufficientRole(role, user.role);
        await next();
      };
    },
  };
}

export function insufficientRole(wanted: string, held: Role): Problem {
  return new Problem(403, 'insufficient_role', `This needs the role ${wanted}, and yours is ${held}`, {
    headers: { 'www-authenticate': 'Bearer error="insufficient_scope"' },
  });
}

/** A user whose token gets a 403, for example until they verify their email address, still sees what is public. */
function asNobody(error: unknown): undefined {
  if (error instanceof Problem && error.status === 403) return undefined;
  throw error;
}

/** For a stack with `auth: false`, where any `Authorization` header is the app's own business. */
export const NO_GUARDS: Guards = {
  viewer: async () => undefined,
  authorize: () =>
    refuse("authorize() and scope: 'user'", '. For your own sign-in, pass `identify` to createRuntime()'),
  verify: async () => refuse('verify()'),
};

function refuse(what: string, remedy = ''): never {
  throw new TypeError(`${what} cannot be used on a stack with auth: false${remedy}`);
}
