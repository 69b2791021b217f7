import { html } from 'hono/html';
import { CACHE_OUTPUT, type CacheOutput } from '../../shared/cache/stack-output.ts';
import type { Deployment } from './deployment.ts';
import { type HttpRequest, type HttpResponse, jsonResponse, splitUrl } from './http.ts';
import type { Mail } from './services/ses.ts';
import type { Stack } from './template/assembly.ts';

interface LocalRoutesOptions {
  deployment: Deployment;
  /** What `/_local/state` says beside the tables. */
  state: object;
  mail: Mail[];
}

export const HOME: string = '/_local';

/** The routes below `/_local`, which a deployment does not have. Undefined for any other request. */
export async function handleLocalRoute(
  { method, url }: HttpRequest,
  { deployment, state, mail }: LocalRoutesOptions,
): Promise<HttpResponse | undefined> {
  const { path } = splitUrl(url);
  if (method === 'GET' && path === `${HOME}/state`) {
    const { tables, gateways } = deployment;
    const api_keys = Object.keys(gateways.apiKeys).length > 0 ? gateways.apiKeys : undefined;
    return jsonResponse(200, { ...state, tables: tables.names, api_keys, caches: cachesOf(deployment) });
  }
  if (method === 'GET' && path === `${HOME}/mail`) return jsonResponse(200, { items: mail });
  if (method === 'GET' && path === HOME) return homePage(deployment);
  if (method === 'POST' && path.startsWith(`${HOME}/run/`))
    return runNow(deployment, path.slice(`${HOME}/run/`.length));
  return undefined;
}

/** What `--stack` would read from each stack's outputs on AWS. Undefined if the app has no cache. */
function cachesOf({ resources, functions }: Deployment): Record<string, CacheOutput[]> | undefined {
  const running = (output: CacheOutput): CacheOutput => ({ ...output, build: functions.buildOf(output.build) });
  const cachesIn = (stack: Stack): CacheOutput[] =>
    resources.outputs(CACHE_OUTPUT, stack).map((text) => running(JSON.parse(text)));
  const all = Object.fromEntries(resources.assembly.stacks.map((stack) => [stack.name, cachesIn(stack)]));
  return Object.values(all).flat().length > 0 ? all : undefined;
}

/** Redirects a browser from `/` to `/_local`, if the app serves nothing at `/`. */
export function redirectToHome(
  { method, url, headers }: HttpRequest,
  { status }: HttpResponse,
): HttpResponse | undefined {
  const isLost =
    method === 'GET' && url === '/' && [403, 404, 501].includes(status) && headers.accept?.includes('text/html');
  return isLost
    ? { status: 302, headers: { location: HOME, 'cache-control': 'no-store' }, body: Buffer.alloc(0) }
    : undefined;
}

async function runNow({ schedules }: Deployment, wanted: string): Promise<HttpResponse> {
  const named = (key: 'name' | 'target') => schedules.filter((each) => encodeURIComponent(each[key]) === wanted);
  // A rule runs all its targets. A function runs once, however many rules it has.
  const chosen = named('name').length > 0 ? named('name') : named('target').slice(0, 1);
  if (chosen.length === 0) {
    const names = [...new Set(schedules.flatMap(({ name, target }) => [name, target]))].join(', ');
    return jsonResponse(404, {
      message: `No schedule or scheduled function is named ${wanted}. Choose from: ${names}`,
    });
  }
  try {
    return jsonResponse(200, { results: await Promise.all(chosen.map(({ run }) => run())) });
  } catch {
    return jsonResponse(500, { message: `${wanted} failed. See the output of freshet dev for the error.` });
  }
}

async function homePage({ edge, gateways, parts, schedules, tables, resources }: Deployment): Promise<HttpResponse> {
  const paths = (edge?.behaviours ?? []).map(({ pathPattern }) => pathPattern).filter((path) => !path.includes('*'));
  const links = [
    ...(resources.distribution?.own ? ['/docs'] : []),
    ...(parts.auth === 'own' ? ['/console'] : []),
    ...(parts.content ? ['/posts'] : []),
    ...paths,
  ];
  const page = await html`<!doctype html>
    <html lang="en">
      <meta name="color-scheme" content="light dark" />
      <title>Freshet, running locally</title>
      <body style="font: 1rem/1.6 system-ui; max-width: 46rem; margin: 2rem auto; padding: 0 1rem">
        <h1>Freshet is running locally</h1>
        <ul>${[...new Set([...links, `${HOME}/state`, `${HOME}/mail`])].map((path) => html`<li><a href="${path}">${path}</a></li>`)}</ul>
        ${resources.notes.lines().map((line) => html`<p>${line}</p>`)}
        ${gateways.routes.length > 0 ? html`<h2>Routes</h2><ul>${gateways.routes.map((key) => html`<li><code>${key}</code></li>`)}</ul>` : ''}
        <h2>Tables</h2>
        <ul>${Object.entries(tables.names).map(([label, name]) => html`<li>${label}: <code>${name}</code></li>`)}</ul>
        ${schedules.length > 0 ? html`<h2>Schedules</h2>` : ''}
        ${schedules.map(
          ({ name, target, expression }) => html`<form method="post" action="${HOME}/run/${encodeURIComponent(name)}">
            <button>Run now</button> ${target}, <code>${expression}</code>
          </form>`,
        )}
      </body>
    </html>`;
  return { status: 200, headers: { 'content-type': 'text/html; charset=utf-8' }, body: Buffer.from(String(page)) };
}
