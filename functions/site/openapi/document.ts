import { ROLES, type Role } from '../../../shared/api/common.ts';
import type { Section } from '../../../shared/api/openapi.ts';
import { AUTH_ADMIN_SECTIONS, AUTH_SECTIONS } from '../../auth/app.openapi.ts';
import { authSchemas } from '../../auth/schemas.openapi.ts';
import { CACHE_SCHEMAS, CACHE_SECTION } from '../../cache-admin/routes.openapi.ts';
import { ALSO_RESULTS, CONTENT_SECTIONS } from '../../content/app.openapi.ts';
import { CONTENT_SCHEMAS } from '../../content/schemas.openapi.ts';
import { siteSection } from '../app.openapi.ts';
import type { SiteSettings } from '../settings.ts';
import { SHARED_RESPONSES } from './errors.ts';
import { addExamples } from './examples.ts';
import { headersUsedBy } from './headers.ts';
import type { ApiDocument, SecurityScheme } from './model.ts';
import { toOperation } from './operation.ts';
import { namedSchemas } from './schemas.ts';

const CLIENT_SECRET: SecurityScheme = {
  type: 'http',
  scheme: 'basic',
  description: "A client sends its id and secret by HTTP Basic, or as the form's `client_id` and `client_secret`.",
};

export interface DocumentOptions extends Omit<SiteSettings, 'edgeSeconds'> {
  /** The API's public URL. */
  url: string;
}

const UNVERIFIED = '`email_not_verified`: verify your email address first.';
const NOT_ENROLLED = '`mfa_not_enrolled`: add a second factor first.';

/** The routes that Freshet itself serves on this stack. */
export function buildDocument(options: DocumentOptions): ApiDocument {
  const { url, minPasswordLength, content, auth, roles } = options;
  const sections = sectionsOf(options);
  const unmet = [options.requireVerifiedEmail && UNVERIFIED, options.requireMfa && NOT_ENROLLED]
    .filter(Boolean)
    .join(' ');
  const paths: ApiDocument['paths'] = {};
  for (const { name, routes } of sections) {
    for (const [line, route] of Object.entries(routes)) {
      const [method = '', path = ''] = line.split(' ');
      const also = content && ALSO_RESULTS[route.id];
      const result = also ? `${route.result} ${also}` : route.result;
      const mayBeUnmet = unmet && ROLES.includes(route.access as Role) && !path.startsWith('/auth/');
      const errors = mayBeUnmet
        ? { ...route.errors, 403: `${unmet} ${route.errors?.[403] ?? ''}`.trim() }
        : route.errors;
      const operation = toOperation(name, { ...route, result, errors }, auth);
      paths[path] = { ...paths[path], [method.toLowerCase()]: operation };
    }
  }
  const license = { name: 'MIT', identifier: 'MIT' };
  const document: ApiDocument = {
    openapi: '3.1.0',
    info: { title: 'Freshet API', version: '1', description: descriptionOf(options), license },
    servers: [{ url }],
    tags: sections.map(({ name, description }) => ({ name, description })),
    paths,
    components: {
      schemas: namedSchemas({
        ...(content && CONTENT_SCHEMAS),
        ...(auth === 'own' && authSchemas(minPasswordLength, roles)),
        ...(auth !== 'none' && CACHE_SCHEMAS),
      }),
      responses: SHARED_RESPONSES,
      headers: headersUsedBy([paths, SHARED_RESPONSES]),
      securitySchemes: securitySchemes(options),
    },
  };
  addExamples(document, options);
  return document;
}

function sectionsOf(options: DocumentOptions): Section[] {
  const { content, auth } = options;
  return [
    ...(content ? CONTENT_SECTIONS : []),
    ...(auth === 'own' ? AUTH_SECTIONS : []),
    ...(auth === 'none' ? [] : [CACHE_SECTION]),
    ...(auth === 'own' ? AUTH_ADMIN_SECTIONS : []),
    siteSection(options),
  ];
}

function descriptionOf({ content, auth }: DocumentOptions): string {
  const own = auth === 'own';
  const subject = `A cached ${content ? 'content ' : ''}API${own ? ' with revocable sign-in' : ''}.`;
  const exception = own ? ', except that `/oauth` routes return errors as RFC 6749 specifies' : '';
  return [
    `${subject} Fields are \`snake_case\`, and times are ISO 8601 in UTC.`,
    ...(content || own
      ? ['A list is `{items, next_cursor}`. Pass `next_cursor` back as `cursor` until it is null.']
      : []),
    `An error is an RFC 9457 problem with a stable \`code\`${exception}.`,
    'Every `GET` route also accepts `HEAD`. CloudFront never caches the response to a request with a token.',
  ].join('\n\n');
}

function securitySchemes({ auth, roles }: Pick<SiteSettings, 'auth' | 'roles'>): Record<string, SecurityScheme> {
  if (auth === 'none') return {};
  const source =
    auth === 'own'
      ? '`/auth/login` or `/oauth/token`'
      : "this API's identity provider. The token is valid until it expires";
  const names = roles.map((role) => `\`${role}\``).join(', ');
  const description = [
    `Send \`Authorization: Bearer\` and an access token from ${source}.`,
    'Each route names the lowest role that it needs: `reader`, then `author`, then `admin`.',
    ...(names ? [`A route that needs a custom role (${names}) accepts users with that role, and admins.`] : []),
  ].join(' ');
  const accessToken = { type: 'http', scheme: 'bearer', bearerFormat: 'JWT', description };
  return auth === 'own' ? { accessToken, clientSecret: CLIENT_SECRET } : { accessToken };
}
