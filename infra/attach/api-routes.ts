import { CfnOutput, Stack, Token } from 'aws-cdk-lib';
import { CfnMethod, CfnRestApi, Method } from 'aws-cdk-lib/aws-apigateway';
import { CfnApi, CfnRoute, CfnStage } from 'aws-cdk-lib/aws-apigatewayv2';
import { CfnUrl } from 'aws-cdk-lib/aws-lambda';
import type { IConstruct } from 'constructs';
import { referencesOf, renderedProperties } from '../introspection.ts';

/** Where a behaviour sends the requests for `path`. */
export interface Target {
  path: string;
  /** What CloudFront puts before each path, or nothing. */
  originPath: string;
  /** The resources that the origin's domain name comes from. */
  apis: Set<IConstruct>;
}

interface Route {
  resource: IConstruct;
  apiId: string;
  method: string;
  /** Undefined for a bare `CfnMethod`, or if only the deployment knows it. */
  path?: string;
}

/** An API Gateway route that serves GET. */
export interface ReadRoute {
  /** The path as a client requests it from CloudFront, such as `/products/{id}`. */
  path: string;
  /** Whether the route needs an authorizer, IAM or an API key. */
  isGuarded: boolean;
  /** The path of the construct that adds it. */
  construct: string;
}

/** The GET routes behind an origin, and whether any GET or HEAD route of its API is guarded. */
export interface Reads {
  routes: ReadRoute[];
  hasGuard: boolean;
}

/**
 * Finds the routes behind an origin. If the app does not show them all, as behind a custom domain, it returns the
 * reason as text.
 */
export function readRoutesOf(scope: IConstruct, { path, originPath, apis }: Target): Reads | string {
  if ([...apis].some(CfnUrl.isCfnUrl)) return { routes: [], hasGuard: false };
  const api = [...apis].find(isApi);
  if (!api) return 'its domain name does not come from an API that this app defines';
  const { Body, BodyS3Location } = renderedProperties<Record<string, unknown>>(api) ?? {};
  if (Body || BodyS3Location) return `${api.node.path} takes routes from an OpenAPI file`;

  const all = scope.node.root.node.findAll();
  const own = all.flatMap((construct) => {
    const route = CfnApi.isCfnApi(api) ? httpRouteOf(construct) : restRouteOf(construct);
    const owner = route && apiOf(construct, route.apiId);
    // A guarded route counts unless it is known to be another API's.
    return route && (owner ? owner === api : isGuarded(route)) ? route : [];
  });
  if (own.length === 0) return `this app adds no route to ${api.node.path}`;
  const reads = own
    .filter(({ method }) => ['GET', 'HEAD', 'ANY'].includes(method))
    .map((route) => ({ ...route, isGuarded: isGuarded(route) }));
  const pathless = reads.find((route) => route.path === undefined);
  if (pathless) return `the path of ${pathless.resource.node.path} is not known until deployment`;

  // A path starts with its stage, except on the `$default` stage of an HTTP API.
  const anyStage = `/${segmentsOf(originPath + path)[0] ?? '{stage}'}`;
  const stages = all.filter(CfnStage.isCfnStage).filter((stage) => (apiOf(stage, stage.apiId) ?? api) === api);
  const prefixOf = ({ stageName }: CfnStage): string =>
    stageName === '$default' ? '' : Token.isUnresolved(stageName) ? anyStage : `/${stageName}`;
  const prefixes = CfnApi.isCfnApi(api) && stages.length > 0 ? stages.map(prefixOf) : [anyStage];

  const hasGet = ({ path }: Route): boolean => reads.some((route) => route.method === 'GET' && route.path === path);
  const gets = reads.filter((route) => route.method === 'GET' || (route.method === 'ANY' && !hasGet(route)));
  const routes = [...new Set(prefixes)].flatMap((prefix) =>
    gets.flatMap((route) => {
      const viewed = withoutOriginPath(prefix + route.path, originPath);
      return viewed ? { path: viewed, isGuarded: route.isGuarded, construct: route.resource.node.path } : [];
    }),
  );
  return { routes, hasGuard: reads.some((route) => route.isGuarded) };
}

export function segmentsOf(path: string): string[] {
  return path.split('/').filter(Boolean);
}

function isApi(construct: IConstruct): boolean {
  return CfnRestApi.isCfnRestApi(construct) || CfnApi.isCfnApi(construct);
}

/** The API that an id stands for, by a reference or an export of this app. A literal or a parameter does not show it. */
function apiOf(part: IConstruct, apiId: string): IConstruct | undefined {
  const referred = [...referencesOf(part, apiId)].find(isApi);
  if (referred) return referred;
  const name = Stack.of(part).resolve(apiId)?.['Fn::ImportValue'];
  const outputs = name ? part.node.root.node.findAll().filter((each) => each instanceof CfnOutput) : [];
  const [output, rival] = outputs.filter(({ exportName }) => exportName === name);
  // Stacks for several accounts may export the same name.
  return output && !rival ? [...referencesOf(output, output.value)].find(isApi) : undefined;
}

function httpRouteOf(resource: IConstruct): Route | undefined {
  if (!CfnRoute.isCfnRoute(resource)) return undefined;
  const { apiId, routeKey } = resource;
  if (Token.isUnresolved(routeKey)) return { resource, apiId, method: 'ANY' };
  const [method = '', path] = routeKey.replace('$default', 'ANY /{proxy+}').split(' ');
  return { resource, apiId, method, path };
}

function restRouteOf(resource: IConstruct): Route | undefined {
  if (!CfnMethod.isCfnMethod(resource)) return undefined;
  const { scope } = resource.node;
  const path = scope instanceof Method ? scope.resource.path : undefined;
  return { resource, apiId: resource.restApiId, method: resource.httpMethod, path };
}

/** As rendered, since a guard is often set with `addPropertyOverride`. */
function isGuarded({ resource }: Route): boolean {
  const { AuthorizationType = 'NONE', ApiKeyRequired } = renderedProperties<Record<string, unknown>>(resource) ?? {};
  return AuthorizationType !== 'NONE' || !!ApiKeyRequired;
}

/** The rest of a route's path. Undefined if the route does not lie below the origin path. */
function withoutOriginPath(route: string, originPath: string): string | undefined {
  const parts = segmentsOf(route);
  for (const segment of segmentsOf(originPath)) {
    if (parts[0]?.endsWith('+}')) break;
    const part = parts.shift();
    if (part !== segment && !part?.startsWith('{') && !Token.isUnresolved(segment)) return undefined;
  }
  return `/${parts.join('/')}`;
}
