import { createRemoteJWKSet, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import { type HttpResponse, splitUrl } from '../http.ts';
import { allows, checkStatement, type Statement } from '../iam/policy.ts';
import { Unsupported } from '../template/unsupported.ts';
import { type Call, refusal } from './gateway.ts';

// What the authorizers of REST APIs and HTTP APIs have in common. Their results are never cached.

/** Refuses a request, or gives the `requestContext.authorizer` of its event. */
export type RouteAuthorizer = (call: Call) => Promise<{ refused: HttpResponse } | { authorizer?: object }>;

export const NO_AUTHORIZER: RouteAuthorizer = async () => ({});
export const UNAUTHORIZED: { refused: HttpResponse } = { refused: refusal(401, 'Unauthorized') };

/** What a Lambda authorizer returns. */
export interface AuthorizerResult {
  isAuthorized?: boolean;
  principalId?: string;
  policyDocument: { Statement: Statement[] };
  context?: Record<string, unknown>;
}

/** The values of an authorizer's identity sources. Undefined if the request lacks one. */
export function identityOf({ request, stage, routeKey }: Call, sources: string[]): string[] | undefined {
  const values = sources.map((source) => {
    const [, kind, name = ''] = /(header|querystring|stageVariables)\.(.+)/.exec(source.trim()) ?? [];
    if (kind === 'header') return request.headers[name.toLowerCase()];
    if (kind === 'querystring') return new URLSearchParams(splitUrl(request.url).query).get(name);
    // A variable of the context is always there.
    return kind ? stage.variables?.[name] : routeKey;
  });
  return values.every((value): value is string => !!value) ? values : undefined;
}

/** Throws if the verdict has no policy, and `Unsupported` if that has a condition. */
export function isAllowed({ policyDocument }: AuthorizerResult, { arn }: Call): boolean {
  const statements = [policyDocument.Statement].flat();
  for (const statement of statements) checkStatement('an authorizer', statement);
  return allows(statements, { action: 'execute-api:Invoke', resource: arn });
}

export interface JwtSettings {
  Issuer: string;
  Audience?: string[];
}

/** For an issuer on this machine, since the local stack reaches no other. */
export function jwtAuthorizer(
  { Issuer, Audience = [] }: JwtSettings,
  sources: string[],
  wanted: string[] = [],
): RouteAuthorizer {
  if (!/^http:\/\/(127\.0\.0\.1|localhost)[:/]/.test(Issuer)) {
    throw new Unsupported(`a JWT authorizer whose issuer is not on this machine, such as ${Issuer}`);
  }
  async function keys(): Promise<JWTVerifyGetKey> {
    const found = await fetch(`${Issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
    return createRemoteJWKSet(new URL(((await found.json()) as { jwks_uri: string }).jwks_uri));
  }
  async function verify(token: string): Promise<JWTPayload> {
    const options = { issuer: Issuer, algorithms: ['RS256', 'RS384', 'RS512'], requiredClaims: ['exp'] };
    return (await jwtVerify(token.replace(/^Bearer /, ''), await keys(), options)).payload;
  }

  return async (call) => {
    const [token] = identityOf(call, sources) ?? [];
    const payload = token ? await verify(token).catch(() => undefined) : undefined;
    const audiences = [payload?.aud ?? payload?.client_id].flat();
    if (!payload || !Audience.some((each) => audiences.includes(each))) return UNAUTHORIZED;
    const scopes = [payload.scope ?? payload.scp ?? []].flat().flatMap((each) => String(each).split(' '));
    if (wanted.length > 0 && !wanted.some((each) => scopes.includes(each)))
      return { refused: refusal(403, 'Forbidden') };
    const asText = (value: unknown): string => (Array.isArray(value) ? `[${value.join(' ')}]` : String(value));
    const claims = Object.fromEntries(Object.entries(payload).map(([name, value]) => [name, asText(value)]));
    return { authorizer: { jwt: { claims, scopes: wanted.length > 0 ? scopes : null } } };
  };
}
