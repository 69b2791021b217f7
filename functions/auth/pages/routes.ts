import type { App } from '../../../shared/hono/app.ts';
import type { Services } from '../services.ts';

/** The pages that mailed links open. */
export function pageRoutes(app: App, services: Services): void {
  app.on(['GET', 'POST'], '/auth/pages/:name', async (c) => (await import('./pages.ts')).servePage(services, c));
}
