import type { Verify } from '../../shared/auth/verifier.ts';
import { type App, createApp } from '../../shared/hono/app.ts';
import { accountRoutes } from './accounts/routes.ts';
import { adminClientRoutes } from './clients/routes.ts';
import type { AuthContext } from './context.ts';
import { emailRoutes } from './email/routes.ts';
import { importRoutes } from './import/routes.ts';
import { adminKeyRoutes } from './keys/routes.ts';
import { mfaRoutes } from './mfa/routes.ts';
import { oauthRoutes, wellKnownRoutes } from './oauth/routes.ts';
import { passkeyRoutes } from './passkeys/routes.ts';
import { SCRYPT_COST, type ScryptCost } from './passwords/hashing.ts';
import { passwordRoutes } from './passwords/routes.ts';
import { providerRoutes } from './providers/routes.ts';
import { createServices, type Services } from './services.ts';
import { sessionRoutes } from './sessions/routes.ts';
import { invitationRoutes } from './users/invitations.ts';
import { adminUserRoutes } from './users/routes.ts';

export type AuthAppOptions = Omit<AuthContext, 'scryptCost'> & { scryptCost?: ScryptCost };

/** `verify` is for a caller that has one already, with the keys and signatures that it knows. */
export function createAuthApp({ scryptCost = SCRYPT_COST, ...options }: AuthAppOptions, verify?: Verify): App {
  const services = createServices({ ...options, scryptCost }, verify);
  const app = createApp(options.log);
  accountRoutes(app, services);
  passwordRoutes(app, services);
  emailRoutes(app, services);
  pageRoutes(app, services);
  sessionRoutes(app, services);
  mfaRoutes(app, services);
  passkeyRoutes(app, services);
  providerRoutes(app, services);
  oauthRoutes(app, services);
  wellKnownRoutes(app, services);
  adminUserRoutes(app, services);
  invitationRoutes(app, services);
  importRoutes(app, services);
  adminClientRoutes(app, services);
  adminKeyRoutes(app, services);
  return app;
}

/** The pages that emailed links open. */
function pageRoutes(app: App, services: Services): void {
  app.on(['GET', 'POST'], '/auth/pages/:name', async (c) => (await import('./pages/pages.ts')).servePage(services, c));
}
