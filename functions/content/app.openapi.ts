import type { Section } from '../../shared/api/openapi.ts';
import { COMMENT_ROUTES } from './routes/comments.openapi.ts';
import { FEED_ROUTES } from './routes/feeds.openapi.ts';
import { PRIVATE_LIST_ROUTES, PUBLIC_LIST_ROUTES, TERM_LIST_ROUTES } from './routes/lists.openapi.ts';
import { POST_ROUTES } from './routes/posts.openapi.ts';
import { VIEW_ROUTES } from './routes/views.openapi.ts';

export const CONTENT_SECTIONS: Section[] = [
  {
    name: 'Posts',
    description: 'Markdown in, sanitised HTML out. A draft is a 404 to all but its author and admins.',
    routes: { ...PUBLIC_LIST_ROUTES, ...POST_ROUTES, ...VIEW_ROUTES, ...PRIVATE_LIST_ROUTES },
  },
  {
    name: 'Comments',
    description: 'Anyone who is signed in may comment.',
    routes: COMMENT_ROUTES,
  },
  {
    name: 'Indexes',
    description:
      'Tags, categories, the feed and the sitemap, for published posts. Tags and categories match without regard to case.',
    routes: { ...TERM_LIST_ROUTES, ...FEED_ROUTES },
  },
];

/** What other parts' operations mean for the blog, by their ids. */
export const ALSO_RESULTS: Record<string, string> = { deleteAccount: 'Its posts and comments stay.' };
