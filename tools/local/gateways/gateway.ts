import { type HttpRequest, type HttpResponse, jsonResponse } from '../http.ts';
import type { Functions } from '../lambda/functions.ts';
import type { Resource, Resources } from '../template/resources.ts';
import { notRunMessage, Unsupported } from '../template/unsupported.ts';

/** A REST API, an HTTP API or a Function URL. */
export interface Gateway {
  resource: Resource<object>;
  stages: Stage[];
  routes: Route[];
  /** Handles a request whose path starts with its stage, as on AWS. */
  handle(request: HttpRequest): Promise<HttpResponse>;
}

/** What gateways are read from. `expand` resolves dynamic references. */
export interface Sources {
  resources: Resources;
  functions: Functions;
  expand(text: string): string;
}

export interface Stage {
  /** `$default` is the one that a path does not name. */
  name: string;
  variables?: Record<string, string>;
}

export interface Route {
  /** Such as `GET /products/{id}`, `ANY /{proxy+}` or `$default`. */
  key: string;
  handle(call: Call): Promise<HttpResponse>;
}

/** A request that has found its route. */
export interface Call {
  request: HttpRequest;
  account: string;
  apiId: string;
  stage: Stage;
  routeKey: string;
  /** Below the stage. */
  path: string;
  parameters: Record<string, string>;
  /** As permissions and authorizers name it. */
  arn: string;
}

export const DEFAULT = '$default';

export function refusal(status: number, message: string | null): HttpResponse {
  return jsonResponse(status, { message });
}

/** A route that cannot be run still matches and returns 501, so that an authorizer is never skipped. */
export function readRoute(resources: Resources, own: boolean, key: string, load: () => Route['handle']): Route {
  const handle = resources.notes.tolerate({ name: key, own }, load);
  async function handleOr501(call: Call): Promise<HttpResponse> {
    try {
      if (handle instanceof Unsupported) throw handle;
      return await handle(call);
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      return refusal(501, notRunMessage(`The route ${key}`, error.feature));
    }
  }
  return { key, handle: handleOr501 };
}

/** The path that a gateway gets for one below a stage. */
export function pathAt({ name }: Stage, path: string): string {
  return name === DEFAULT ? path : `/${name}${path}`;
}

/** Finds the stage that a whole path names, and the most specific route. */
export function findCall(
  { assembly: { account, region } }: Resources,
  { resource, stages, routes }: Gateway,
  request: HttpRequest,
  wholePath: string,
): { route: Route; call: Call } | undefined {
  const stage =
    stages.find(({ name }) => name === wholePath.split('/')[1]) ?? stages.find(({ name }) => name === DEFAULT);
  if (!stage) return undefined;
  const path = wholePath.slice(pathAt(stage, '').length) || '/';
  const found = findRoute(routes, request.method, path);
  if (!found) return undefined;
  const { route, parameters } = found;
  const apiId = resource.attributes.Ref;
  const arn = `arn:aws:execute-api:${region}:${account}:${apiId}/${stage.name}/${request.method}${path}`;
  return { route, call: { request, account, apiId, stage, routeKey: route.key, path, parameters, arn } };
}

function findRoute(
  routes: Route[],
  method: string,
  path: string,
): { route: Route; parameters: Call['parameters'] } | undefined {
  for (const route of routes.toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1))) {
    const parameters = match(route, method, path);
    if (parameters) return { route, parameters };
  }
  return undefined;
}

/** Full matches come before greedy ones; then a literal segment beats a variable, and a method beats ANY. */
function rank({ key }: Route): string {
  const [method, path] = key.split(' ');
  if (!path) return '3';
  const kinds = path.split('/').map((segment) => (segment.endsWith('+}') ? 2 : segment.startsWith('{') ? 1 : 0));
  return `${kinds.includes(2) ? 2 : 1}${kinds.join('')}${method === 'ANY' ? 'b' : 'a'}`;
}

function match({ key }: Route, method: string, path: string): Call['parameters'] | undefined {
  const [wanted, pattern] = key.split(' ');
  if (!pattern) return {};
  if (wanted !== 'ANY' && wanted !== method) return undefined;
  const rest = path.split('/');
  const parameters: Call['parameters'] = {};
  for (const segment of pattern.split('/')) {
    const [, name, greedy] = /^\{(.+?)(\+)?\}$/.exec(segment) ?? [];
    const value = greedy ? rest.splice(0).join('/') : rest.shift();
    // On AWS, `/a/{proxy+}` is reported to match `/a/` too.
    if (name && (value || (greedy && path !== '/' && path.endsWith('/')))) parameters[name] = value ?? '';
    else if (name || value !== segment) return undefined;
  }
  return rest.length === 0 ? parameters : undefined;
}

/** Gives the function that invokes the target of an integration or an authorizer. With a role, it needs no permission. */
export function invokerOf(
  { functions }: Sources,
  uri: string,
  role: string | undefined,
): (sourceArn: string, event: object) => Promise<unknown> {
  const target = functions.get(uri.replace(/^.*\/functions\/|\/invocations$/g, ''));
  return (sourceArn, event) =>
    role ? target.invoke(event) : target.invokeAs('apigateway.amazonaws.com', sourceArn, event);
}
