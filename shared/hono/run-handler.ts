import type { Context, Next } from 'hono';
import type { Run } from '../cache/responses/adapter.ts';
import type { OwnHeaders } from '../http/headers.ts';
import { isPerSending } from '../http/headers.ts';
import type { AppEnv } from './app.ts';
import type { EarlierState } from './earlier-state.ts';
import { accessorOf, onCall } from './intercept.ts';
import type { KeyedContext, ViewUsage } from './keyed-context.ts';

/** Earlier middleware has answered without waiting for the handler. */
export class Overtaken extends Error {
  override name = 'Overtaken';
}

const takeRes = accessorOf<Response | undefined>('res');

/**
 * Runs the handler and reads its body to the end, since a stream goes on using the context as it is read. Call it in
 * the view that `usage` belongs to.
 */
export async function runHandler(
  c: Context<AppEnv>,
  next: Next,
  { keyed, earlier, usage }: { keyed: KeyedContext; earlier: EarlierState; usage: ViewUsage },
): Promise<Run> {
  const watch = watchResponse(c, keyed, usage);
  usage.isRunning = true;
  try {
    for (const input of earlier.implicitInputs) keyed.use(input);
    await next();
    if (watch.wasOvertaken) throw new Overtaken();
    // Hono would answer 500 once it saw this, but reading `c.res` would first make it an empty 200.
    if (!c.finalized) throw new Error('A handler returned no response, or a middleware did not await next()');
    const response = watch.response();
    const { status, headers, body } = response;
    const isStream = body !== null && !isBytes(body);
    const bytes = Buffer.from(await response.arrayBuffer());
    if (watch.wasOvertaken) throw new Overtaken();
    replaceResponse(c, body && bytes, status, headers);

    const mayBeCut = isStream && headers.get('content-length') !== String(bytes.length);
    const doubt = c.error ? 'threw' : mayBeCut ? 'stream' : undefined;
    const own = ownHeaders(headers, earlier, usage, watch.namedHeaders);
    const earlierVary = earlier.headers.get('vary') ?? undefined;
    const variables = usage.ownVariables.size > 0 ? [...usage.ownVariables] : undefined;
    return { ...usage, status, headers: own, bytes, earlierVary, variables, doubt };
  } finally {
    usage.isRunning = false;
  }
}

interface ResponseWatch {
  /** `c.res`, without that counting as a use of the earlier headers. */
  response(): Response;
  /** The headers that the handler set by name. It may have set them to what they already were. */
  namedHeaders: Set<string>;
  /** Earlier middleware, such as a timeout, set a response while the handler ran. */
  wasOvertaken?: boolean;
}

/** Notes what goes into the handler's response, besides the request and the variables. */
function watchResponse(c: Context<AppEnv>, keyed: KeyedContext, usage: ViewUsage): ResponseWatch {
  const prototype = Object.getPrototypeOf(c);
  const watch: ResponseWatch = { response: () => Reflect.get(prototype, 'res', c), namedHeaders: new Set() };
  takeRes(c, {
    get() {
      keyed.use('headers');
      return watch.response();
    },
    set(response) {
      if (usage.isRunning && !keyed.isInside()) watch.wasOvertaken = true;
      Reflect.set(prototype, 'res', response, c);
    },
  });

  const noteNames = (names: Iterable<unknown>): void => {
    if (keyed.isInside()) for (const name of names) watch.namedHeaders.add(`${name}`.toLowerCase());
  };
  onCall(c, ['header'], (name) => noteNames([name]));
  onCall(c, ['newResponse', 'body', 'text', 'json', 'html'], (_, init, headers) => {
    for (const each of [(init as ResponseInit | undefined)?.headers, headers as ResponseInit['headers']]) {
      if (each) noteNames(new Headers(each).keys());
    }
  });

  const hasEarlierLayout = c.getLayout() !== undefined;
  let hasOwnRenderer = false;
  onCall(c, ['setRenderer'], () => {
    hasOwnRenderer = keyed.isInside();
  });
  onCall(c, ['render'], () => hasOwnRenderer || keyed.use('renderer'));
  onCall(c, ['getLayout'], () => hasEarlierLayout && keyed.use('renderer'));
  return watch;
}

/**
 * The platform makes a stream of bytes from text, a buffer or a fetch, and that fails if it is cut short. Any other
 * may not: Hono's `stream()` and JSX streams catch an error, and end as if they were whole.
 */
function isBytes(body: ReadableStream): boolean {
  try {
    body.getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

/** The headers that the handler set or removed. Earlier values count as inputs, since they may be part of the result. */
function ownHeaders(
  headers: Headers,
  earlier: EarlierState,
  { inputs }: ViewUsage,
  namedHeaders: Set<string>,
): OwnHeaders {
  const own: OwnHeaders = {};
  for (const [name] of earlier.headers) if (!headers.has(name)) own[name] = null;
  for (const [name, value] of headers) {
    if (isPerSending(name, headers.get('connection'))) continue;
    if (!namedHeaders.has(name) && earlier.headers.get(name) === headers.get(name)) continue;
    own[name] = value;
    inputs[`header ${name}`] = earlier.fingerprint(`header ${name}`);
  }
  // Which of two wins in Hono depends on how the earlier ones were set.
  const overlaps = Object.keys(own).some((name) => earlier.headers.has(name));
  if (overlaps) inputs['header names'] = earlier.fingerprint('header names');
  return own;
}

/** Hono would merge the headers of the response before it into this one. */
export function replaceResponse(
  c: Context<AppEnv>,
  body: Buffer | Response['body'],
  status: number,
  headers?: Headers,
): void {
  c.res = undefined;
  c.res = new Response(body, { status, headers });
}
