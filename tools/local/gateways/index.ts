import { type HttpHandler, type HttpRequest, splitUrl } from '../http.ts';
import { GATEWAY_TYPES } from '../template/assembly.ts';
import type { Resource, Resources } from '../template/resources.ts';
import { Unsupported } from '../template/unsupported.ts';
import { loadFunctionUrl, type UrlProperties } from './function-url.ts';
import { DEFAULT, findCall, type Gateway, pathAt, refusal, type Sources } from './gateway.ts';
import { loadHttpApi } from './http-api.ts';
import { loadRestApi, readApiKeys } from './rest-api.ts';

/** All of an app's REST APIs, HTTP APIs and Function URLs. */
export interface Gateways {
  /** Routes to the gateway that `Host` names. Otherwise the path chooses the gateway, and may leave out the stage. */
  handle: HttpHandler;
  /** The keys of the routes that are not Freshet's. */
  routes: string[];
  /** Values by construct id. */
  apiKeys: Record<string, string>;
}

/** A gateway's host name starts with its id. */
export function gatewayAt(resources: Resources, host: string = ''): Resource<object> | undefined {
  return resources.ofType<object>(...GATEWAY_TYPES).find(({ attributes }) => host.startsWith(`${attributes.Ref}.`));
}

export function loadGateways(sources: Sources): Gateways {
  const { resources } = sources;
  const loaded = new Map(
    resources
      .ofType(...GATEWAY_TYPES)
      .map((each) => [each.id, resources.notes.tolerate(each, () => load(each, sources))]),
  );
  const running = [...loaded.values()].filter((each): each is Gateway => !(each instanceof Unsupported));

  /** Freshet's own API if there is one. Otherwise a route that names the path comes before one that takes any. */
  function choose(request: HttpRequest): { gateway: Gateway; url: string } | undefined {
    const { path } = splitUrl(request.url);
    const choices = running.flatMap((gateway) => {
      const [first = { name: DEFAULT }] = gateway.stages;
      const isStaged = gateway.stages.some(({ name }) => name === DEFAULT || name === path.split('/')[1]);
      const url = isStaged ? request.url : pathAt(first, request.url);
      const key = findCall(resources, gateway, request, splitUrl(url).path)?.route.key;
      return { gateway, url, rank: gateway.resource.own ? 0 : key === undefined ? 3 : key === DEFAULT ? 2 : 1 };
    });
    return choices.sort((a, b) => a.rank - b.rank)[0];
  }

  return {
    async handle(request) {
      const named = loaded.get(gatewayAt(resources, request.headers.host)?.id ?? '');
      if (named instanceof Unsupported) return refusal(501, named.message);
      const { gateway, url } = (named ? { gateway: named, url: request.url } : choose(request)) ?? {};
      if (!gateway || !url)
        return refusal(501, 'The app has no REST API, HTTP API or Function URL that the local stack can run.');
      const response = await gateway.handle({ ...request, url });
      if (request.method !== 'HEAD') delete response.headers['content-length'];
      return { ...response, headers: { ...response.headers } };
    },
    routes: running.flatMap(({ resource, routes }) => (resource.own ? [] : routes.map(({ key }) => key))),
    apiKeys: Object.fromEntries(readApiKeys(sources).map(({ name, value }) => [name, value])),
  };
}

function load(resource: Resource, sources: Sources): Gateway {
  if (resource.type === 'AWS::Lambda::Url')
    return loadFunctionUrl(resource as Resource<object> as Resource<UrlProperties>, sources);
  if (resource.type === 'AWS::ApiGateway::RestApi') return loadRestApi(resource, sources);
  if (resource.properties.ProtocolType === 'WEBSOCKET') throw new Unsupported('WebSocket APIs');
  return loadHttpApi(resource, sources);
}
