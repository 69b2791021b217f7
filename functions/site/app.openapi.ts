import * as v from 'valibot';
import type { Routes, Section } from '../../shared/api/openapi.ts';
import { STACK_PATH } from '../../shared/api/stack.ts';
import { CONSOLE_ROUTES } from './console/routes.openapi.ts';
import type { SiteSettings } from './settings.ts';

const SITE_ROUTES: Routes<never> = {
  'GET /health': {
    id: 'getHealth',
    summary: 'Check that the API responds',
    result: 'A function is running. No table was read.',
    returns: v.object({ status: v.literal('ok') }),
  },
  'GET /openapi.json': {
    id: 'getOpenApi',
    summary: 'Get the OpenAPI document',
    cached: 'file',
    result: 'OpenAPI 3.1.',
    returns: v.record(v.string(), v.unknown()),
  },
  'GET /docs': {
    id: 'getDocs',
    summary: 'Read the API reference',
    cached: 'file',
    result: 'The document as a page.',
    text: ['text/html'],
  },
  [`GET ${STACK_PATH}`]: {
    id: 'getStack',
    summary: 'See which parts this stack has',
    cached: 'file',
    result: 'For the console and the `freshet` CLI.',
    returns: v.object({
      content: v.pipe(v.boolean(), v.description('Whether it has the blog')),
      auth: v.picklist(['own', 'external', 'none']),
      mail: v.optional(v.pipe(v.literal(true), v.description('Present if it sends email'))),
      roles: v.optional(v.pipe(v.array(v.string()), v.description('Present if it has custom roles'))),
      given_up: v.pipe(
        v.array(v.string()),
        v.description('The paths of this section that the app serves instead of Freshet'),
      ),
    }),
  },
};

export function siteSection({ auth, givenUp }: Pick<SiteSettings, 'auth' | 'givenUp'>): Section {
  const kept = Object.entries(SITE_ROUTES).filter(([line]) => !givenUp.some((path) => line === `GET ${path}`));
  const hasConsole = auth === 'own';
  return {
    name: 'Service',
    description: hasConsole && givenUp.length === 0 ? 'Health, this reference and the console.' : 'The stack itself.',
    routes: { ...Object.fromEntries(kept), ...(hasConsole && CONSOLE_ROUTES) },
  };
}
