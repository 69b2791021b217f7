import { hash } from 'node:crypto';
import { html, raw } from 'hono/html';
import { PRIVATE } from '../../../shared/http/headers.ts';

export type Markup = ReturnType<typeof html>;

const STYLE = `
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
body { max-width: 24rem; margin: 12vh auto 2rem; padding: 0 1.25rem }
h1 { margin: 0 0 1rem; font-size: 1.5rem; line-height: 1.25 }
header, small { color: light-dark(#546870, #97abb3) }
label { display: block; margin-top: 1rem; font-weight: 600 }
input, button { box-sizing: border-box; width: 100%; min-height: 2.75rem; border-radius: 0.5rem; font: inherit }
input { margin: 0.3rem 0; padding: 0 0.75rem; border: 1px solid #84959c }
input[readonly] { background: none; border-style: dashed }
button { margin-top: 1.25rem; border: 0; background: #0b7285; color: #fff; font-weight: 600; cursor: pointer }
a { color: light-dark(#0b7285, #52c7da) }
:focus-visible { outline: 2px solid light-dark(#0b7285, #52c7da); outline-offset: 2px }
[role=alert] { color: light-dark(#b3261e, #ff9b91); font-weight: 600 }
`;

/** A page's URL holds a token, so the URL must not leak and the page must not be cached. There is no script. */
const HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'cache-control': PRIVATE,
  'referrer-policy': 'no-referrer',
  'x-robots-tag': 'noindex',
  'content-security-policy': [
    "default-src 'none'",
    `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`,
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
};

export async function page(site: string, title: string, content: Markup, status = 200): Promise<Response> {
  const markup = await html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · ${site}</title>
<style>${raw(STYLE)}</style>
</head>
<body>
<header>${site}</header>
<main>
<h1>${title}</h1>
${content}
</main>
</body>
</html>`;
  return new Response(String(markup), { status, headers: HEADERS });
}
