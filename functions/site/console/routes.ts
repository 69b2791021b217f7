import { SIGN_UP_PATH, type StackParts } from '../../../shared/api/stack.ts';
import type { App } from '../../../shared/hono/app.ts';
import { serveStatic } from '../static.ts';

/** The browser's files by name, written in by `bundleBuiltIn`. Source that runs unbundled has no console. */
declare const CONSOLE_FILES: Record<string, string> | undefined;

const CONTENT_TYPES: Record<string, string> = {
  html: 'text/html; charset=utf-8',
  js: 'text/javascript; charset=utf-8',
  css: 'text/css; charset=utf-8',
  svg: 'image/svg+xml',
};

const headers = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    // Script sends every form. Should it fail to load, a password must not end up in a URL.
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
};

/** The reference needs these, also on a stack with no console. */
const OF_REFERENCE = ['reference.js', 'icon.svg'];

export function consoleRoutes(app: App, edgeSeconds: number, { auth, sign_up }: StackParts): void {
  if (typeof CONSOLE_FILES === 'undefined') return;
  for (const [name, body] of Object.entries(CONSOLE_FILES)) {
    if (auth !== 'own' && !OF_REFERENCE.includes(name)) continue;
    const contentType = CONTENT_TYPES[name.slice(name.lastIndexOf('.') + 1)];
    if (!contentType) throw new Error(`The console has no content type for ${name}`);
    const path = name === 'index.html' ? '/console' : `/console/${name.replace(/\.html$/, '')}`;
    // Signing up ends on the account page, so they are one.
    const paths = name === 'account.html' && sign_up ? [path, SIGN_UP_PATH] : [path];
    for (const each of paths) serveStatic(app, each, () => ({ body, contentType, headers }), edgeSeconds);
  }
}
