import * as v from 'valibot';
import type { HeaderName, Route } from '../../../shared/api/openapi.ts';
import type { StackParts } from '../../../shared/api/stack.ts';
import { errorResponses } from './errors.ts';
import { headerRefs } from './headers.ts';
import type { Content, Operation, Parameter } from './model.ts';
import { schemaOf } from './schemas.ts';

const CACHE_HEADERS: Record<'route' | 'file', HeaderName[]> = {
  route: ['ETag', 'Last-Modified', 'Cache-Control', 'Cache-Status', 'X-Cache'],
  file: ['ETag', 'Cache-Control', 'X-Cache'],
};

export function toOperation(tag: string, route: Route, auth: StackParts['auth']): Operation {
  const { id, summary, description, status = 200, result, cached, headers = [] } = route;
  const sent = headerRefs(cached ? CACHE_HEADERS[cached] : headers);
  return {
    operationId: id,
    tags: [tag],
    summary,
    description,
    security: securityOf(route),
    parameters: parametersOf(route),
    requestBody: bodyOf(route),
    responses: {
      [status]: { description: result, headers: sent, content: contentOf(route) },
      ...(cached && { 304: { description: 'Your copy is current.', headers: sent } }),
      ...errorResponses(route, auth),
    },
  };
}

function securityOf({ access }: Route): Operation['security'] {
  if (access === undefined) return [];
  if (access === 'optional') return [{}, { accessToken: [] }];
  if (access === 'client') return [{ clientSecret: [] }];
  if (access === 'any-client') return [{}, { clientSecret: [] }];
  return [{ accessToken: [access] }];
}

function parametersOf({ params = {}, requestHeaders = {}, query, cached, ifMatch }: Route): Parameter[] {
  const text = (place: 'path' | 'header', name: string, description: string): Parameter => ({
    name,
    in: place,
    required: place === 'path',
    description,
    schema: { type: 'string' },
  });
  return [
    ...Object.entries(params).map(([name, description]) => text('path', name, description)),
    ...(query ? queryParameters(query.entries) : []),
    ...Object.entries(requestHeaders).map(([name, description]) => text('header', name, description)),
    ...(ifMatch
      ? [text('header', 'If-Match', 'Make the change only if this is still the ETag. A weak ETag matches too')]
      : []),
    ...(cached ? [text('header', 'If-None-Match', 'The ETag of your copy')] : []),
    ...(cached === 'route' ? [text('header', 'If-Modified-Since', 'The `Last-Modified` of your copy')] : []),
  ];
}

function queryParameters(entries: v.ObjectEntries): Parameter[] {
  const { properties = {}, required = [] } = schemaOf(v.object(entries));
  return Object.entries(properties).map(([name, { description, ...schema }]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    description,
    // The validator sees a number in a query as text, but OpenAPI describes the value.
    schema: schema.type === 'integer' ? { ...schema, pattern: undefined, default: Number(schema.default) } : schema,
  }));
}

function bodyOf({ json, form, optionalBody }: Route): Operation['requestBody'] {
  const name = json ?? form;
  const type = json ? 'application/json' : 'application/x-www-form-urlencoded';
  return name ? { required: !optionalBody, content: { [type]: { schema: schemaOf(name) } } } : undefined;
}

function contentOf({ returns, text }: Route): Content | undefined {
  if (Array.isArray(returns)) return { 'application/json': { schema: { anyOf: returns.map(schemaOf) } } };
  if (returns) return { 'application/json': { schema: schemaOf(returns) } };
  return text && Object.fromEntries(text.map((type) => [type, { schema: { type: 'string' } }]));
}
