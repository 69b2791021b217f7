import { STACK_PATH, type StackParts } from '../../shared/api/stack.ts';
import { type App, createApp } from '../../shared/hono/app.ts';
import type { Log } from '../../shared/log.ts';
import { consoleRoutes } from './console/routes.ts';
import { docsPage } from './docs/page.ts';
import { mergeDocuments, type UserDocument } from './merging/merge.ts';
import { buildDocument } from './openapi/document.ts';
import type { ApiDocument } from './openapi/model.ts';
import type { SiteSettings } from './settings.ts';
import { type StaticFile, serveStatic } from './static.ts';

export function createSiteApp(log: Log, url: string, settings: SiteSettings, documents: UserDocument[] = []): App {
  const { edgeSeconds, content, auth, mail, providers, roles, givenUp } = settings;
  const app = createApp(log);
  const serve = (path: string, make: () => StaticFile): void => {
    if (!givenUp.includes(path)) serveStatic(app, path, make, edgeSeconds);
  };
  const document = (): ApiDocument => mergeDocuments(buildDocument({ url, ...settings }), documents, log);
  serve('/openapi.json', () => jsonFile(document()));
  serve('/docs', () => docsPage(document()));
  const parts: StackParts = {
    content,
    auth,
    mail,
    sign_up:
      auth === 'own' && !settings.registrationClosed ? { min_password_length: settings.minPasswordLength } : undefined,
    providers,
    roles: roles.length > 0 ? roles : undefined,
    given_up: givenUp,
  };
  serve(STACK_PATH, () => jsonFile(parts));
  if (!givenUp.includes('/health')) app.get('/health', (c) => c.json({ status: 'ok' }));
  consoleRoutes(app, edgeSeconds, parts);
  return app;
}

function jsonFile(value: object): StaticFile {
  return { body: JSON.stringify(value), contentType: 'application/json' };
}
