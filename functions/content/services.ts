import type { RouteOptions } from '../../shared/hono/adapter.ts';
import type { RateLimit } from '../../shared/rate-limit.ts';
import type { Services } from '../../shared/services.ts';
import type { Store } from './store/find-post.ts';

/** What the content routes are given. */
export interface ContentServices extends Services {
  settings: ContentSettings;
  store: Store;
  /** The stack's lifetimes, for public routes. */
  lifetimes: Pick<RouteOptions, 'ttl' | 'browserTtl'>;
}

/** The construct's checked props, as the content function gets them in `FRESHET_CONTENT`. */
export interface ContentSettings {
  originSeconds: number;
  browserSeconds: number;
  commentsPerUser: RateLimit;
  siteUrl?: string;
  siteTitle: string;
}
