import type { Context } from 'hono';
import type { Read } from '../cache/responses/adapter.ts';
import { hasOpenCredentials } from '../cache/responses/identity.ts';
import { fingerprint, type Input, OPAQUE, partsOf } from '../cache/responses/inputs.ts';
import type { Route } from '../cache/responses/route.ts';
import { fingerprintOfCaller } from '../cache/responses/watch-fields.ts';
import type { AppEnv } from './app.ts';
import type { Watch } from './watch.ts';
import { unwatched } from './watch-request.ts';

/** What earlier middleware has left on the context for the handler. The user is no part of it: the scope decides. */
export interface EarlierState {
  /** The response headers that it had set. */
  headers: Headers;
  /** Its variables. Middleware that was not awaited may set more. */
  variables: Map<string, unknown>;
  implicitInputs: Input[];
  fingerprint(input: Input): string;
}

const VALIDATED = ['json', 'form', 'query', 'param', 'header', 'cookie'];

export function earlierState(c: Context<AppEnv>, route: Route, watch: Watch, earlierReads: Read[]): EarlierState {
  const { raw } = c.req;
  const { headers, status } = c.newResponse(null);
  const { user, ...all }: Record<PropertyKey, unknown> = c.var;
  const variables = new Map(Reflect.ownKeys(all).map((name) => [String(name), all[name]]));
  const validated = new Map(VALIDATED.map((target) => [target, c.req.valid(target as never)]));
  const properties = watch.properties();

  const implicitInputs = [...properties.keys()].map((name): Input => `property ${name}`);
  if (status !== 200) implicitInputs.push('status');

  function fingerprintOf(input: Input): string {
    const { kind, name = '' } = partsOf(input);
    if (kind === 'variable') return fingerprint(variables.get(name));
    if (kind === 'variables') return fingerprint([...variables.keys()]);
    if (kind === 'property') return fingerprint(properties.get(name));
    if (kind === 'valid') return fingerprint(validated.get(name));
    if (kind === 'header') return fingerprint(headers.get(name) ?? undefined);
    if (kind === 'headers') return fingerprint([...headers]);
    if (kind === 'header names') return fingerprint([...headers.keys()]);
    if (kind === 'status') return fingerprint(status);
    if (kind === 'caller') return fingerprintOfCaller(user, name);
    if (kind !== 'credentials') return OPAQUE;
    const sent = unwatched(() => [...raw.headers.keys()]);
    return hasOpenCredentials(route, sent, earlierReads) ? OPAQUE : '';
  }
  return { headers, variables, implicitInputs, fingerprint: fingerprintOf };
}
