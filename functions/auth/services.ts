import type { MiddlewareHandler } from 'hono';
import { authenticateWith } from '../../shared/auth/authenticate.ts';
import { createVerifier, type Verify } from '../../shared/auth/verifier.ts';
import type { AppEnv } from '../../shared/hono/app.ts';
import { createGuards, type Guards } from '../../shared/hono/authorize.ts';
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
  const { authorize } = createGuards(authenticateWith(verify, context.settings), []);
  const signedIn = createGuards(authenticateWith(verify, {}), []).authorize();
  return { ...context, authorize, signedIn, verify, keyRing, sessions };
}
