import type { Table } from '../../shared/dynamo/table.ts';
import type { App } from '../../shared/hono/app.ts';
import type { Services } from '../../shared/services.ts';
import { commentRoutes } from './routes/comments.ts';
import { feedRoutes } from './routes/feeds.ts';
import { listRoutes } from './routes/lists.ts';
import { postRoutes } from './routes/posts.ts';
import { viewRoutes } from './routes/views.ts';
import type { ContentServices, ContentSettings } from './services.ts';

export function createContentApp(base: Services, table: Table, settings: ContentSettings): App {
  const services: ContentServices = {
    ...base,
    settings,
    // Unlike a user's app, this one knows no credentials but Freshet's, so any that are sent must be valid.
    // A route with a scope sees to that itself.
    cached(options) {
      // Each route takes only its own query parameters, so that nobody can create cache entries with other parameters.
      const serve = base.cached({ query: [], harmless: base.edge.query, lease: '3s', ...options });
      if (options.scope) return serve;
      return async (c, next) => {
        await base.viewer(c);
        return serve(c, next);
      };
    },
    store: { table, cache: base.cache },
    lifetimes: { ttl: settings.originSeconds, browserTtl: settings.browserSeconds },
  };
  for (const addRoutes of [postRoutes, commentRoutes, listRoutes, feedRoutes, viewRoutes]) {
    addRoutes(services);
  }
  return base.app;
}
