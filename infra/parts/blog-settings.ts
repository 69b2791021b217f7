import type { RateLimit } from '../../shared/rate-limit.ts';
import { check, DAY, matching, rateLimit, seconds } from '../checks.ts';
import type { FreshetProps } from '../props.ts';

/** The construct's checked props, as the content function gets them in `FRESHET_CONTENT`. */
export interface ContentSettings {
  originSeconds: number;
  browserSeconds: number;
  commentsPerUser: RateLimit;
  siteUrl?: string;
  siteTitle: string;
}

export const DEFAULT_CONTENT_SETTINGS: ContentSettings = {
  originSeconds: 86_400,
  browserSeconds: 0,
  commentsPerUser: { max: 60, windowSeconds: 3600 },
  siteTitle: 'Posts',
};

/** Every query parameter that a cached blog route reads. */
export const CONTENT_QUERY = ['limit', 'cursor', 'category', 'tag', 'author', 'sort'];

/** Undefined for a stack without the blog. */
export function resolveContent(props: FreshetProps): ContentSettings | undefined {
  const { content = true, auth, cache = {}, commentsPerUser, siteUrl, siteTitle } = props;
  check(typeof content === 'boolean', 'content', 'be true or false', content);
  if (content && auth === false)
    throw new Error("Freshet: auth: false needs content: false, since the blog's authors must sign in");
  if (content) return contentSettings(props);
  const lifetimes = { 'cache.originLifetime': cache.originLifetime, 'cache.browserLifetime': cache.browserLifetime };
  for (const [name, value] of Object.entries({ commentsPerUser, siteUrl, siteTitle, ...lifetimes })) {
    if (value !== undefined)
      throw new Error(`Freshet: ${name} is for the blog, and cannot be used with content: false`);
  }
  return undefined;
}

function contentSettings({ cache = {}, commentsPerUser, siteUrl, siteTitle }: FreshetProps): ContentSettings {
  const defaults = DEFAULT_CONTENT_SETTINGS;
  if (siteUrl !== undefined) {
    matching(siteUrl, 'siteUrl', /^https?:\/\/[\w.-]+(?::\d+)?(?:\/[^\s?#]{0,200})?$/, 'be a URL with no query');
  }
  return {
    originSeconds: seconds(cache.originLifetime ?? defaults.originSeconds, 'cache.originLifetime', 1, 30 * DAY),
    browserSeconds: seconds(cache.browserLifetime ?? defaults.browserSeconds, 'cache.browserLifetime', 0, DAY),
    commentsPerUser: rateLimit(commentsPerUser, 'commentsPerUser', defaults.commentsPerUser),
    siteUrl: siteUrl?.replace(/\/+$/, ''),
    siteTitle: matching(siteTitle ?? defaults.siteTitle, 'siteTitle', /^.{1,200}$/, 'be a line of 1 to 200 characters'),
  };
}
