import { type HttpRequest, type HttpResponse, headBytes, splitUrl } from '../http.ts';
import { PayloadTooLargeError } from '../lambda/pool.ts';
import type { Resource } from '../template/resources.ts';
import { refuseOtherKeys, Unsupported } from '../template/unsupported.ts';
import {
  type AuthorizerResult,
  identityOf,
  isAllowed,
  type JwtSettings,
  jwtAuthorizer,
  NO_AUTHORIZER,
  type RouteAuthorizer,
  UNAUTHORIZED,
} from './authorizers.ts';
import { type CorsSettings, withCors } from './cors.ts';
import {
  type Call,
  DEFAULT,
  findCall,
  type Gateway,
  invokerOf,
  pathAt,
  type Route,
  readRoute,
  refusal,
  type Sources,
} from './gateway.ts';
import { toEvent1, toResponse1 } from './payload-1.ts';
import { isText, toEvent2, toResponse2 } from './payload-2.ts';

interface HttpApiProperties {
  CorsConfiguration?: CorsSettings;
}

interface RouteProperties {
  RouteKey: string;
  Target: string;
  AuthorizationType?: string;
  AuthorizerId?: string;
  AuthorizationScopes?: string[];
}

interface IntegrationProperties {
  IntegrationType: string;
  IntegrationSubtype?: string;
  IntegrationUri: string;
  PayloadFormatVersion: string;
  CredentialsArn?: string;
  RequestParameters?: unknown;
  ResponseParameters?: unknown;
}

interface AuthorizerProperties {
  AuthorizerUri: string;
  AuthorizerCredentialsArn?: string;
  AuthorizerPayloadFormatVersion?: string;
  EnableSimpleResponses?: boolean;
  IdentitySource?: string[];
  JwtConfiguration?: JwtSettings;
}

const API_KEYS = [
  'Name',
  'Description',
  'ProtocolType',
  'IpAddressType',
  'Tags',
  'CorsConfiguration',
  'DisableExecuteApiEndpoint',
];
const MAX_HEAD_BYTES = 10_240;
const ROUTE_KEY = /^(\$default|(ANY|DELETE|GET|HEAD|OPTIONS|PATCH|POST|PUT) \/\S*)$/;

/** API Gateway's HTTP API, with its Lambda proxy routes. */
export function loadHttpApi(api: Resource<HttpApiProperties>, sources: Sources): Gateway {
  const { resources } = sources;
  const partsOf = <Properties>(type: string): Properties[] =>
    resources
      .ofType<Properties & { ApiId?: string }>(`AWS::ApiGatewayV2::${type}`)
      .map(({ properties }) => properties)
      .filter(({ ApiId = api.attributes.Ref }) => ApiId === api.attributes.Ref);
  refuseOtherKeys(api.name, api.properties, API_KEYS);

  const stages = partsOf<{ StageName: string; StageVariables?: Record<string, string> }>('Stage').map(
    ({ StageName, StageVariables }) => ({ name: StageName, variables: StageVariables }),
  );
  const routes = partsOf<RouteProperties>('Route').map((route) => {
    if (!ROUTE_KEY.test(route.RouteKey)) throw new Error(`API Gateway would refuse the route key "${route.RouteKey}".`);
    return readRoute(resources, api.own, route.RouteKey, () => loadRoute(route, sources));
  });

  async function handle(request: HttpRequest): Promise<HttpResponse> {
    if (headBytes(request) > MAX_HEAD_BYTES) return refusal(431, 'Request Header Fields Too Large');
    const path = decodePath(splitUrl(request.url).path);
    if (path === undefined) return refusal(400, 'Bad Request');
    const found = findCall(resources, gateway, request, path);
    if (!found) return refusal(404, 'Not Found');
    return found.route.handle(found.call).catch((error: unknown) => {
      const isTooLarge = error instanceof PayloadTooLargeError;
      return isTooLarge ? refusal(413, 'Request Entity Too Large') : refusal(500, 'Internal Server Error');
    });
  }
  const gateway: Gateway = {
    resource: api,
    stages,
    routes,
    handle: withCors(api.properties.CorsConfiguration, handle),
  };
  return gateway;
}

function loadRoute(route: RouteProperties, sources: Sources): Route['handle'] {
  const authorize = authorizerOf(route, sources);
  const integration = sources.resources
    .ofType<IntegrationProperties>('AWS::ApiGatewayV2::Integration')
    .find(({ id }) => route.Target === `integrations/${id}`)?.properties;
  if (integration?.IntegrationType !== 'AWS_PROXY' || integration.IntegrationSubtype) {
    throw new Unsupported('an integration other than a Lambda proxy');
  }
  if (integration.RequestParameters || integration.ResponseParameters) throw new Unsupported('parameter mapping');
  const invoke = invokerOf(sources, integration.IntegrationUri, integration.CredentialsArn);
  const isPayload2 = integration.PayloadFormatVersion === '2.0';

  return async (call) => {
    const verdict = await authorize(call);
    if ('refused' in verdict) return verdict.refused;
    const event = eventOf(call, isPayload2);
    // Payload 1.0 has the same fields, one level up.
    const authorizer = isPayload2
      ? verdict.authorizer
      : verdict.authorizer && { ...Object.values(verdict.authorizer)[0] };
    // Permissions name the route and not the request's path. The default route has no method.
    const source = call.routeKey === DEFAULT ? DEFAULT : call.routeKey.replace(/^\S+ /, call.request.method);
    const sourceArn = `${call.arn.split('/')[0]}/${call.stage.name}/${source}`;
    const result = await invoke(sourceArn, { ...event, requestContext: { ...event.requestContext, authorizer } });
    const response = isPayload2 ? toResponse2(result) : toResponse1(result, true);
    response.headers['apigw-requestid'] = event.requestContext.requestId;
    return response;
  };
}

function eventOf(call: Call, isPayload2: boolean): { version: string; requestContext: { requestId: string } } {
  if (isPayload2) return toEvent2(call);
  return Object.assign(toEvent1(call, !isText(call.request)), { version: '1.0', path: pathAt(call.stage, call.path) });
}

function authorizerOf(
  { AuthorizationType = 'NONE', AuthorizerId, AuthorizationScopes }: RouteProperties,
  sources: Sources,
): RouteAuthorizer {
  if (AuthorizationType === 'NONE') return NO_AUTHORIZER;
  const all = sources.resources.ofType<AuthorizerProperties>('AWS::ApiGatewayV2::Authorizer');
  const authorizer = all.find(({ id }) => id === AuthorizerId)?.properties;
  if (!authorizer) throw new Unsupported(`${AuthorizerId ? 'an imported' : `an ${AuthorizationType}`} authorizer`);
  const { IdentitySource = [], JwtConfiguration, EnableSimpleResponses } = authorizer;
  if (JwtConfiguration) return jwtAuthorizer(JwtConfiguration, IdentitySource, AuthorizationScopes);

  const invoke = invokerOf(sources, authorizer.AuthorizerUri, authorizer.AuthorizerCredentialsArn);
  const isPayload2 = authorizer.AuthorizerPayloadFormatVersion === '2.0';
  return async (call) => {
    const identitySource = identityOf(call, IdentitySource);
    if (!identitySource) return UNAUTHORIZED;
    const asked = isPayload2
      ? { routeArn: call.arn, identitySource }
      : { methodArn: call.arn, identitySource: identitySource.join(), authorizationToken: identitySource.join() };
    const event = { ...eventOf(call, isPayload2), ...asked, type: 'REQUEST', body: undefined };
    const verdict = (await invoke(`${call.arn.split('/')[0]}/authorizers/${AuthorizerId}`, event)) as AuthorizerResult;
    const passes = EnableSimpleResponses ? verdict.isAuthorized === true : isAllowed(verdict, call);
    return passes ? { authorizer: { lambda: verdict.context ?? null } } : { refused: refusal(403, 'Forbidden') };
  };
}

function decodePath(path: string): string | undefined {
  try {
    return path.startsWith('/') ? decodeURIComponent(path) : undefined;
  } catch {
    return undefined;
  }
}
