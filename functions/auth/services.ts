import type { MiddlewareHandler } from 'hono';
import { authenticateWith, type Requirements } from '../../shared/auth/authenticate.ts';
import { createVerifier, type Verify } from '../../shared/auth/verifier.ts';
import type { AppEnv } from '../../shared/hono/app.ts';
import { createGuards, type Guards } from '../../shared/hono/authorize.ts';
import { idempotent } from '../../shared/hono/idempotency.ts';
import type { AuthContext } from './context.ts';
import { createKeyRing, type KeyRing } from './keys/key-ring.ts';
import { createSessions, type Sessions } from './sessions/sessions.ts';

/** The context, and the parts that keep keys in memory between requests. */
export interface Services extends AuthContext, Pick<Guards, 'authorize'> {
  /** Demands a live token and no more, for what a user may do before they have verified their address or enrolled. */
  signedIn: MiddlewareHandler<AppEnv>;
  verify: Verify;
  keyRing: KeyRing;
  sessions: Sessions;
}

export function createServices(context: AuthContext, verify: Verify = createVerifier(context)): Services {
  const keyRing = createKeyRing(context);
  const sessions = createSessions(context, keyRing, verify);
  const once = idempotent(context);
  /** Every change behind this middleware takes an `Idempotency-Key`. */
  function guard(requirements: Requirements, role?: string): MiddlewareHandler<AppEnv> {
    const check = createGuards(authenticateWith(verify, requirements), []).authorize(role);
    return (c, next) => check(c, () => once(c, next));
  }
  const authorize: Services['authorize'] = (role) => guard(context.settings, role);
  const signedIn = guard({});
  return { ...context, authorize, signedIn, verify, keyRing, sessions };
}
