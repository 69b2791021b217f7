import type { App } from '../../shared/hono/app.ts';
import { PRIVATE } from '../../shared/http/headers.ts';
import { etagOf, notModified } from '../../shared/http/validators.ts';

export interface StaticFile {
  body: string;
  contentType: string;
  /** Sent with every response, a 304 included. */
  headers?: Record<string, string>;
}

/**
 * Serves a file that changes only with a deployment. A deployment purges CloudFront, so CloudFront may cache it.
 * It is made when it is first asked for, so a user's faulty document fails only the routes that show it.
 */
export function serveStatic(app: App, path: string, make: () => StaticFile, edgeSeconds: number): void {
  let file: StaticFile | undefined;
  let etag: string | undefined;
  app.get(path, (c) => {
    file ??= make();
    etag ??= etagOf(file.body);
    // A token is part of CloudFront's cache key, so a cached copy would serve nobody else.
    const hasToken = c.req.header('authorization') !== undefined;
    const headers = {
      'x-content-type-options': 'nosniff',
      ...file.headers,
      etag,
      'cache-status': 'freshet; fwd=bypass',
      'cache-control': hasToken ? PRIVATE : `public, max-age=0, s-maxage=${edgeSeconds}`,
    };
    if (notModified((name) => c.req.header(name), etag)) return new Response(null, { status: 304, headers });
    return new Response(file.body, { headers: { ...headers, 'content-type': file.contentType } });
  });
}
