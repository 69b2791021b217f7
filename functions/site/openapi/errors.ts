import type { ErrorStatus, Route } from '../../../shared/api/openapi.ts';
import type { StackParts } from '../../../shared/api/stack.ts';
import { headerRefs } from './headers.ts';
import type { ApiResponse, Content, Responses } from './model.ts';
import { schemaOf } from './schemas.ts';

type Causes = Partial<Record<ErrorStatus, string>>;

/** What any route can return, by the name of its shared response. */
const ANYWHERE: Record<string, [ErrorStatus, string]> = {
  BadRequest: [400, '`invalid_path`, `invalid_request`: the request is malformed.'],
  Throttled: [429, 'The API is over its request rate.'],
  ServerError: [500, '`internal_error`: the log has the cause under the `request_id`.'],
  Unavailable: [503, '`store_unavailable`: the database is unavailable or too busy.'],
  Timeout: [504, 'The function did not respond in time.'],
};

const OAUTH: Causes = {
  401: '`invalid_client`: the client id or secret is wrong or missing.',
  413: '`request_too_large`: the body is over 2 MiB.',
  500: '`server_error` in the OAuth form.',
  503: '`temporarily_unavailable` in the OAuth form.',
};

const JSON_BODY: Causes = {
  400: '`invalid_json`, `invalid_encoding`: the body cannot be read.',
  413: '`request_too_large`, `field_too_large`: the body, or the field named, is too large.',
  415: '`unsupported_media_type`, `unsupported_encoding`: the body is not plain `application/json`.',
  422: '`invalid_field`, `invalid_body`: `field` names what is wrong.',
};

function errorResponse(status: number, description: string, oauth = false): ApiResponse {
  const content: Content = {};
  if (status !== 504) content['application/problem+json'] = { schema: schemaOf('Problem') };
  const plain = [
    ...(oauth && status !== 413 ? [schemaOf('OAuthError')] : []),
    ...(status >= 429 ? [schemaOf('GatewayError')] : []),
  ];
  const [only] = plain;
  if (only) content['application/json'] = { schema: plain.length > 1 ? { oneOf: plain } : only };
  if (oauth && status === 401) delete content['application/problem+json'];
  const headers = headerRefs(
    status === 401 ? ['WWW-Authenticate'] : [429, 503].includes(status) ? ['Retry-After'] : [],
  );
  return { description, headers, content };
}

export const SHARED_RESPONSES: Record<string, ApiResponse> = Object.fromEntries(
  Object.entries(ANYWHERE).map(([name, [status, cause]]) => [name, errorResponse(status, cause)]),
);

function causesOf(route: Route, auth: StackParts['auth']): Causes[] {
  const { access, query, json, optionalBody, form, ifMatch, errors = {} } = route;
  const causes: Causes[] = [errors];
  const refused = `\`invalid_token\`, \`token_expired\`${auth === 'own' ? ', `token_revoked`' : ''}`;
  if (form) causes.push(OAUTH);
  else if (access === 'optional') causes.push({ 401: `${refused}: a token was sent and refused.` });
  else if (access) causes.push({ 401: `\`missing_token\`, ${refused}: there is no valid access token.` });
  if (access && auth === 'external')
    causes.push({ 503: "`provider_unavailable`: the provider's keys cannot be fetched." });
  if (access === 'author' || access === 'admin') causes.push({ 403: '`insufficient_role`: your role is too low.' });
  if (ifMatch) causes.push({ 412: '`precondition_failed`: the resource has changed since that ETag was read.' });
  if (json && optionalBody !== 'lenient') causes.push(JSON_BODY);
  if (query) causes.push({ 422: '`invalid_field`: `field` names the parameter.' });
  return causes;
}

export function errorResponses(route: Route, auth: StackParts['auth']): Responses {
  const responses: Responses = {};
  const byStatus = new Map<number, string[]>();
  for (const [status, cause] of causesOf(route, auth).flatMap((causes) => Object.entries(causes))) {
    byStatus.set(Number(status), [...(byStatus.get(Number(status)) ?? []), cause]);
  }
  for (const [name, [status, cause]] of Object.entries(ANYWHERE)) {
    responses[status] = { $ref: `#/components/responses/${name}` };
    byStatus.get(status)?.push(cause);
  }
  for (const [status, causes] of byStatus) responses[status] = errorResponse(status, causes.join(' '), !!route.form);
  return responses;
}
