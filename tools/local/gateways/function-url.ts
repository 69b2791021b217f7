import { type HttpRequest, type HttpResponse, splitUrl } from '../http.ts';
import { PayloadTooLargeError } from '../lambda/pool.ts';
import type { Resource } from '../template/resources.ts';
import { Unsupported } from '../template/unsupported.ts';
import { type CorsSettings, withCors } from './cors.ts';
import { DEFAULT, findCall, type Gateway, readRoute, refusal, type Sources } from './gateway.ts';
import { toEvent2, toResponse2 } from './payload-2.ts';

export interface UrlProperties {
  TargetFunctionArn: string;
  AuthType: string;
  InvokeMode?: string;
  Cors?: CorsSettings;
}

/** A Function URL is as an HTTP API with one stage and one route, whose path is not decoded. */
export function loadFunctionUrl(url: Resource<UrlProperties>, { resources, functions }: Sources): Gateway {
  const { TargetFunctionArn, AuthType, InvokeMode, Cors } = url.properties;
  const route = readRoute(resources, false, DEFAULT, () => {
    if (AuthType !== 'NONE') throw new Unsupported(`a Function URL with ${AuthType}`);
    if (InvokeMode === 'RESPONSE_STREAM') throw new Unsupported('response streaming');
    const target = functions.get(TargetFunctionArn);
    return async (call) => toResponse2(await target.invoke(toEvent2({ ...call, account: 'anonymous' })));
  });

  async function handle(request: HttpRequest): Promise<HttpResponse> {
    const found = findCall(resources, gateway, request, splitUrl(request.url).path);
    if (!found) return refusal(400, 'Bad Request');
    return route.handle(found.call).catch((error: unknown) => {
      const isTooLarge = error instanceof PayloadTooLargeError;
      return isTooLarge ? refusal(413, 'Request Entity Too Large') : refusal(502, 'Internal Server Error');
    });
  }
  const gateway: Gateway = {
    resource: url,
    stages: [{ name: DEFAULT }],
    routes: [route],
    handle: withCors(Cors, handle),
  };
  return gateway;
}
