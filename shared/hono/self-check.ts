import type { Context } from 'hono';
import { Hono } from 'hono/tiny';
import { WHOLE_REQUEST } from '../cache/responses/adapter.ts';
import { toRoute } from '../cache/responses/route.ts';
import { NO_EDGE } from '../http/edge.ts';
import type { AppEnv } from './app.ts';
import { earlierState } from './earlier-state.ts';
import { keyedContext } from './keyed-context.ts';
import { type Watch, watchRequests, withWatch } from './watch.ts';

const URL = 'https://self-check.invalid';

/** Each way of reading a request, with the name that the watch must note for it. */
const READS: Record<string, [read: (c: Context) => unknown, name: string]> = {
  'c.req.header()': [(c) => c.req.header('x-probe'), 'x-probe'],
  'c.req.query()': [(c) => c.req.query('probe'), '?probe'],
  'a copy of the headers': [(c) => new Headers(c.req.raw.headers), WHOLE_REQUEST],
  'a copy of the request': [(c) => new Request(c.req.raw), WHOLE_REQUEST],
};

/**
 * Watching requests relies on internals of Hono and Node, and either may change. This runs one request through the watch
 * at start-up. Resolves to what did not work, if anything.
 */
export async function checkWatching(): Promise<string | undefined> {
  let fault: string | undefined = 'middleware did not run';
  const app = new Hono<AppEnv>().use(watchRequests).get('/', async (c) => {
    await withWatch(c, async (watch) => {
      fault = await findFault(c, watch).catch(String);
    });
    return c.body(null);
  });
  await app.fetch(new Request(`${URL}/?probe=1`, { headers: { 'x-probe': '1' } }));
  return fault;
}

async function findFault(c: Context<AppEnv>, watch: Watch): Promise<string | undefined> {
  for (const [way, [read, expected]] of Object.entries(READS)) {
    const { length } = watch.reads();
    read(c);
    if (!watch.reads().some(({ name }, index) => index >= length && name === expected)) return `${way} went unseen`;
  }

  const route = toRoute({ name: 'self-check' }, NO_EDGE);
  const keyed = keyedContext(c, { route, url: URL, watch, earlier: earlierState(c, route, watch, []), request: {} });
  const subject = { route: route.name, params: {}, path: '/', declared: {}, query: '', headers: {} };
  return keyed.run(subject, async ({ inputs }) => {
    await undefined;
    if (c.req.header('x-probe') || c.req.query('probe')) return 'the request could not be hidden from a handler';
    c.get('one' as never);
    Reflect.get(c.var, 'two');
    return 'variable one' in inputs && 'variable two' in inputs ? undefined : 'a read of a variable went unseen';
  });
}
