import { hash } from 'node:crypto';
import type { APIGatewayProxyEvent } from 'aws-lambda';
import { matchesWildcard } from '../../../shared/wildcard.ts';
import { type HttpRequest, type HttpResponse, splitUrl } from '../http.ts';
import { PayloadTooLargeError } from '../lambda/pool.ts';
import type { Resource } from '../template/resources.ts';
import { Unsupported } from '../template/unsupported.ts';
import {
  type AuthorizerResult,
  identityOf,
  isAllowed,
  NO_AUTHORIZER,
  type RouteAuthorizer,
  UNAUTHORIZED,
} from './authorizers.ts';
import {
  type Call,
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

interface RestApiProperties {
  BinaryMediaTypes?: string[];
  ApiKeySourceType?: string;
  Policy?: unknown;
  Body?: unknown;
  BodyS3Location?: unknown;
}

interface MethodProperties {
  HttpMethod: string;
  ResourceId: string;
  AuthorizationType?: string;
  AuthorizerId?: string;
  ApiKeyRequired?: boolean;
  RequestValidatorId?: string;
  Integration?: { Type: string; Uri: string; Credentials?: string; ResponseTransferMode?: string };
}

interface AuthorizerProperties {
  Type: string;
  AuthorizerUri: string;
  AuthorizerCredentials?: string;
  AuthorizerResultTtlInSeconds?: number;
  IdentitySource?: string;
  IdentityValidationExpression?: string;
}

export interface ApiKey {
  id: string;
  name: string;
  value: string;
  /** The stages of its usage plans, each as `API/STAGE`. */
  stages: string[];
}

/** The headers that CloudFront and API Gateway add, as they spell them. */
const ADDED = ['Host', 'User-Agent', 'X-Amz-Cf-Id', 'X-Forwarded-For', 'X-Forwarded-Port', 'X-Forwarded-Proto'];
const REMAPPED = /^(authorization|connection|content-md5|date|max-forwards|server|user-agent|www-authenticate)$/;

/** API Gateway's REST API, with its Lambda proxy methods. */
export function loadRestApi(api: Resource<RestApiProperties>, sources: Sources): Gateway {
  const { resources } = sources;
  if (api.properties.Body || api.properties.BodyS3Location) throw new Unsupported('an API from an OpenAPI document');
  const partsOf = <Properties>(type: string): Resource<Properties>[] =>
    resources
      .ofType<Properties & { RestApiId: string }>(`AWS::ApiGateway::${type}`)
      .filter(({ properties }) => properties.RestApiId === api.attributes.Ref);

  const tree = partsOf<{ ParentId: string; PathPart: string }>('Resource');
  function pathOf(resourceId: string): string {
    const { ParentId, PathPart } = tree.find(({ id }) => id === resourceId)?.properties ?? {};
    return ParentId ? `${pathOf(ParentId)}/${PathPart}` : '';
  }
  const stages = partsOf<{ StageName: string; Variables?: Record<string, string> }>('Stage').map(({ properties }) => ({
    name: properties.StageName,
    variables: properties.Variables,
  }));
  const routes = partsOf<MethodProperties>('Method').map(({ properties: method }) => {
    const key = `${method.HttpMethod} ${pathOf(method.ResourceId) || '/'}`;
    return readRoute(resources, false, key, () => loadMethod(api.properties, method, sources));
  });

  async function handle(sent: HttpRequest): Promise<HttpResponse> {
    const { path, query } = splitUrl(sent.url);
    // It splits a query at semicolons too, and finds a resource with or without a slash at the end.
    const request = { ...sent, url: `${path}?${query.replaceAll(';', '&')}` };
    const found = findCall(resources, gateway, request, path.replace(/(?<=.)\/$/, ''));
    const isStage = stages.some(({ name }) => name === path.split('/')[1]);
    if (!found) return refusal(403, isStage ? 'Missing Authentication Token' : 'Forbidden');
    const call = { ...found.call, path: path.slice(pathAt(found.call.stage, '').length) || '/' };
    return found.route.handle(call).catch((error: unknown) => {
      const isTooLarge = error instanceof PayloadTooLargeError;
      return isTooLarge ? refusal(413, 'Request Too Long') : refusal(502, 'Internal server error');
    });
  }
  const gateway: Gateway = { resource: api, stages, routes, handle };
  return gateway;
}

function loadMethod(api: RestApiProperties, method: MethodProperties, sources: Sources): Route['handle'] {
  const { Integration: integration, ApiKeyRequired } = method;
  if (api.Policy) throw new Unsupported('a resource policy');
  const authorize = authorizerOf(method, sources);
  if (ApiKeyRequired && api.ApiKeySourceType === 'AUTHORIZER') throw new Unsupported('API keys from an authorizer');
  if (method.RequestValidatorId) throw new Unsupported('a request validator');
  if (integration?.Type !== 'AWS_PROXY') throw new Unsupported(`a ${integration?.Type} integration`);
  if (integration.ResponseTransferMode === 'STREAM') throw new Unsupported('response streaming');
  const invoke = invokerOf(sources, integration.Uri, integration.Credentials);
  const keys = ApiKeyRequired ? readApiKeys(sources) : [];
  // Of a list, only the first type counts.
  const isBinary = (types = ''): boolean =>
    !!api.BinaryMediaTypes?.some((each) => matchesWildcard(each.replace('~1', '/'), types.split(/[,;]/)[0] || '*/*'));

  return async (call) => {
    const { headers } = call.request;
    const verdict = await authorize(call);
    if ('refused' in verdict) return verdict.refused;
    const stage = `${call.apiId}/${call.stage.name}`;
    const key = keys.find(({ value, stages }) => value === headers['x-api-key'] && stages.includes(stage));
    if (ApiKeyRequired && !key) return refusal(403, 'Forbidden');

    const event = eventOf(call, isBinary(headers['content-type']));
    event.requestContext.authorizer = verdict.authorizer;
    if (key) Object.assign(event.requestContext.identity, { apiKey: key.value, apiKeyId: key.id });
    const response = toResponse1(await invoke(call.arn, event), isBinary(headers.accept));
    const renamed = (name: string): string => (REMAPPED.test(name) ? `x-amzn-remapped-${name}` : name);
    const sent = Object.entries(response.headers).map(([name, value]) => [renamed(name), value]);
    return {
      ...response,
      headers: { ...Object.fromEntries(sent), 'x-amzn-requestid': event.requestContext.requestId },
    };
  };
}

function eventOf(call: Call, isBinary: boolean): APIGatewayProxyEvent {
  return toEvent1(call, isBinary, [...ADDED, ...(call.request.spellings ?? [])]);
}

function authorizerOf(
  { AuthorizationType = 'NONE', AuthorizerId }: MethodProperties,
  sources: Sources,
): RouteAuthorizer {
  if (AuthorizationType === 'NONE') return NO_AUTHORIZER;
  if (AuthorizationType === 'COGNITO_USER_POOLS') throw new Unsupported('a Cognito authorizer');
  const all = sources.resources.ofType<AuthorizerProperties>('AWS::ApiGateway::Authorizer');
  const authorizer = all.find(({ id }) => id === AuthorizerId)?.properties;
  if (!authorizer) throw new Unsupported(`${AuthorizerId ? 'an imported' : `an ${AuthorizationType}`} authorizer`);
  const { Type, IdentitySource = '', IdentityValidationExpression = '.*' } = authorizer;
  const invoke = invokerOf(sources, authorizer.AuthorizerUri, authorizer.AuthorizerCredentials);
  // A request authorizer with caching turned off is called even if an identity source is missing.
  const required = Type === 'TOKEN' || authorizer.AuthorizerResultTtlInSeconds !== 0 ? IdentitySource.split(',') : [];

  return async (call) => {
    const identity = identityOf(call, required);
    const [authorizationToken = ''] = identity ?? [];
    if (!identity || !new RegExp(`^(?:${IdentityValidationExpression})$`).test(authorizationToken)) return UNAUTHORIZED;
    const asked = Type === 'TOKEN' ? { authorizationToken } : { ...eventOf(call, false), body: undefined };
    const sourceArn = `${call.arn.split('/')[0]}/authorizers/${AuthorizerId}`;
    const started = performance.now();
    try {
      const verdict = (await invoke(sourceArn, { ...asked, type: Type, methodArn: call.arn })) as AuthorizerResult;
      if (!isAllowed(verdict, call)) return { refused: refusal(403, 'User is not authorized to access this resource') };
      const context = Object.entries(verdict.context ?? {});
      if (context.some(([, value]) => value instanceof Object)) throw new Error('The context holds an object');
      const asText = Object.fromEntries(context.map(([name, value]) => [name, String(value)]));
      const integrationLatency = Math.round(performance.now() - started);
      return { authorizer: { ...asText, principalId: verdict.principalId, integrationLatency } };
    } catch (error) {
      if (error instanceof Unsupported) throw error;
      return /^(\w*Error: )?Unauthorized$/m.test((error as Error).message)
        ? UNAUTHORIZED
        : { refused: refusal(500, null) };
    }
  };
}

/** The keys that are enabled. One that has no value of its own gets the same made-up one on every start. */
export function readApiKeys({ resources, expand }: Sources): ApiKey[] {
  const plans = resources.ofType<{ ApiStages?: { ApiId: string; Stage: string }[] }>('AWS::ApiGateway::UsagePlan');
  const links = resources.ofType<{ KeyId: string; UsagePlanId: string }>('AWS::ApiGateway::UsagePlanKey');
  const keys = resources.ofType<{ Value?: string; Enabled?: boolean }>('AWS::ApiGateway::ApiKey');
  return keys
    .filter(({ properties }) => properties.Enabled)
    .map(({ id, name, properties: { Value } }) => {
      const planIds = links
        .filter(({ properties }) => properties.KeyId === id)
        .map(({ properties }) => properties.UsagePlanId);
      const stages = plans
        .filter((plan) => planIds.includes(plan.id))
        .flatMap(({ properties }) => properties.ApiStages ?? []);
      const value = Value ? expand(Value) : hash('sha256', id).slice(0, 40);
      return { id, name, value, stages: stages.map(({ ApiId, Stage }) => `${ApiId}/${Stage}`) };
    });
}
