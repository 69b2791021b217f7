import type { Routes } from '../../../shared/api/openapi.ts';
import { NO_POST, params } from '../access.openapi.ts';
import type { ContentSchema } from '../schemas.openapi.ts';

export const VIEW_ROUTES: Routes<ContentSchema> = {
  'POST /posts/{slug}/views': {
    id: 'countView',
    summary: 'Count a view',
    description: 'Repeated views by one reader all count.',
    params,
    status: 202,
    result: '`sort=popular` includes the view within about two minutes.',
    errors: NO_POST,
  },
};
