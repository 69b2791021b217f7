import { html, raw } from 'hono/html';
import type { ApiDocument } from '../openapi/model.ts';
import type { StaticFile } from '../static.ts';

/** Whatever a user's document links to or holds, the page runs no script of its and calls no other host. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  // The viewer styles its elements inline.
  "style-src 'unsafe-inline'",
  "img-src 'self' data: blob:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** The script fills this in. It is above every operation. */
const ACCOUNT = html`<header slot="fixed-header">
      <span id="who" role="status"></span>
      <a id="sign-in" href="/console/account?from=docs" hidden>Sign in</a>
    </header>`;

/** The document in RapiDoc. It is in the page, as an app may have taken `/openapi.json` for itself. */
export function docsPage(document: ApiDocument): StaticFile {
  const { paths } = document;
  const hasSignIn = paths['/console']?.get?.operationId === 'getConsole';
  const links = [
    paths['/openapi.json']?.get?.operationId === 'getOpenApi' && html`<a href="/openapi.json">OpenAPI document</a>`,
    paths['/console'] && html`<a href="/console">Console</a>`,
  ];
  const page = html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  <title>${document.info.title}</title>
  <link rel="icon" href="/console/icon.svg" type="image/svg+xml">
  <script type="application/json" id="document">${raw(JSON.stringify(document).replaceAll('<', '\\u003c'))}</script>
  <script type="module" src="/console/reference.js"></script>
  <style>
    header { display: flex; flex: none; justify-content: end; gap: 1em; min-height: 1lh; padding: 0.5em 1em;
      border-bottom: 1px solid var(--border); font-size: 14px; overflow-wrap: anywhere }
    /* RapiDoc's own colours are too faint for text. It sets the primary ones inline. */
    rapi-doc { --muted-foreground: color-mix(in srgb, var(--foreground) 75%, var(--background));
      --blue: #1d4ed8; --green: #046c4e; --red: #b91c1c }
    @media (prefers-color-scheme: dark) {
      rapi-doc { --primary: #3bc9db !important; --primary-foreground: #000 !important; --blue: #74b0ff;
        --green: #10b981; --red: #ff8787; --destructive: #ff8787 }
    }
  </style>
</head>
<body style="margin: 0">
  <noscript>The reference needs JavaScript.</noscript>
  <rapi-doc style="height: 100dvh" render-style="focused" theme="#096272" color-scheme="system" show-header="false"
    sort-endpoints-by="none" show-method-in-nav-bar="as-plain-text" schema-style="table"
    allow-server-selection="false" fetch-credentials="omit">
    ${hasSignIn && ACCOUNT}
    <p slot="overview" style="display: flex; gap: 1.5em">${links}</p>
  </rapi-doc>
</body>
</html>`;
  const headers = { 'content-security-policy': POLICY, 'referrer-policy': 'no-referrer' };
  return { body: String(page), contentType: 'text/html; charset=utf-8', headers };
}
