import type { Context } from 'hono';
import type { Shown } from '../cache/responses/adapter.ts';
import { type Identify, type Identity, type Reading, shownBy } from '../cache/responses/identity.ts';
import type { Input } from '../cache/responses/inputs.ts';
import type { Route } from '../cache/responses/route.ts';
import type { AppEnv } from './app.ts';
import { setUnverifiedUser } from './authorize.ts';
import type { Watch } from './watch.ts';
import { unwatched } from './watch-request.ts';

/** What the app's `identify` and `partition` returned, and what they read. */
export interface Identification {
  identity?: Identity;
  partition?: unknown;
  shown?: Shown;
}

export interface OwnSignIn {
  route: Route;
  identify?: Identify<Context<AppEnv>>;
  partition?: (c: Context<AppEnv>) => unknown;
}

/** Runs `identify` and `partition` on the whole request, as middleware would run. */
export async function identifyCaller(
  { route, identify, partition }: OwnSignIn,
  c: Context<AppEnv>,
  watch: Watch,
): Promise<Identification> {
  const identified = identify && (await observe(c, watch, identify));
  const identity = identified?.result || undefined;
  if (identity && !c.get('user')) setUnverifiedUser(c, identity);
  const isRefused = route.scope === 'user' && !c.get('user');
  const partitioned = partition && !isRefused ? await observe(c, watch, partition) : undefined;
  const user = identity && route.scope === 'user' ? identified : undefined;
  if (!user && !partitioned) return { identity };
  const { raw } = c.req;
  const readings = { identify: user, partition: partitioned };
  const shown = unwatched(() => shownBy(route, readings, [...raw.headers.keys()], new URL(raw.url).search));
  return { identity, partition: partitioned?.result, shown };
}

async function observe<Result>(
  c: Context<AppEnv>,
  watch: Watch,
  ask: (c: Context<AppEnv>) => Result,
): Promise<Reading & { result: Awaited<Result> }> {
  const { get, var: variables } = c;
  const before = watch.reads().length;
  const inputs: Input[] = [];
  function read(name: PropertyKey): unknown {
    inputs.push(`variable ${String(name)}`);
    return get(name as never);
  }
  Object.assign(c, { get: read });
  Object.defineProperty(c, 'var', {
    configurable: true,
    value: new Proxy(variables, { get: (_, name) => read(name) }),
  });
  try {
    const result = await ask(c);
    return {
      result,
      names: watch
        .reads()
        .slice(before)
        .map(({ name }) => name),
      inputs,
    };
  } finally {
    Object.assign(c, { get });
    Reflect.deleteProperty(c, 'var');
  }
}
