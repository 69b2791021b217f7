import * as v from 'valibot';
import type { Routes } from '../../../shared/api/openapi.ts';
import { PUBLIC_READ } from '../access.openapi.ts';
import type { ContentSchema } from '../schemas.openapi.ts';

export const FEED_ROUTES: Routes<ContentSchema> = {
  'GET /feed.xml': {
    id: 'getFeed',
    summary: 'Read the Atom feed',
    ...PUBLIC_READ,
    result: 'The newest 20 posts.',
    text: ['application/atom+xml'],
  },
  'GET /sitemap.xml': {
    id: 'getSitemap',
    summary: 'Read the sitemap',
    ...PUBLIC_READ,
    query: v.object({ cursor: v.optional(v.pipe(v.string(), v.description('Names a part that the index lists'))) }),
    result: 'A sitemap. If that would be over 3 MB, an index of several sitemaps.',
    text: ['application/xml'],
  },
};
