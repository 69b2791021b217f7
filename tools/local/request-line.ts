import { type HttpRequest, type HttpResponse, splitUrl } from './http.ts';
import { printable } from './printable.ts';

const SENSITIVE_PARAMETER = /([?&][^=&]*(?:token|secret|password|key|code|auth|answer)[^=&]*=)[^&]*/gi;

export function requestLine({ method, url }: HttpRequest, response: HttpResponse, ms: number): string {
  const { path, query } = splitUrl(url);
  const target = query ? path + `?${query}`.replace(SENSITIVE_PARAMETER, '$1[hidden]') : path;
  return printable(`${method} ${target} ${response.status} ${layerOf(response)} ${Math.round(ms)} ms`);
}

/** Which layer answered. An edge hit repeats the `Cache-Status` of the response that it stored. */
function layerOf({ headers }: HttpResponse): string {
  if (headers['x-cache']?.startsWith('Hit')) return 'edge';
  return /freshet;\s*hit/.test(headers['cache-status'] ?? '') ? 'origin cache' : 'source';
}
