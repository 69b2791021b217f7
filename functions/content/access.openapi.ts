import type { Route } from '../../shared/api/openapi.ts';

export const PUBLIC_READ = { access: 'optional', cached: 'route' } satisfies Partial<Route>;
export const params = { slug: "The post's slug" };
export const NO_POST = { 404: '`post_not_found`: there is no such post, or it is a draft that you may not see.' };
export const NOT_YOURS = { 403: '`not_author`: it belongs to someone else.' };
