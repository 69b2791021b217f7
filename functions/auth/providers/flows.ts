/**
 *   page      start ─► flow_token, which it keeps, and the provider's URL, whose state is that token's digest
 *   provider  ─► callback?code&state ─► return_to?freshet_answer
 *   page      flow_token + answer ─► the provider's word on who it is
 *
 * Only the page that began has the token, and only the browser that signed in has the code. So a link that was sent
 * to someone else signs in neither its sender nor its reader.
 */
import type { Flow } from '../../../shared/api/sign-in-methods.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import type { ProviderSettings } from '../../../shared/auth/settings.ts';
import { succeeded } from '../../../shared/dynamo/errors.ts';
import { invalidField, Problem } from '../../../shared/http/problem.ts';
import { digest, randomId } from '../../../shared/ids.ts';
import type { AuthContext } from '../context.ts';
import { isTrustedOrigin } from '../http/trusted-origins.ts';
import { findTicket, newTicket, spendTicket } from '../tickets.ts';
import type { Checks, ProviderUser } from './openid.ts';

export interface Provider extends ProviderSettings {
  name: string;
}

/** For linking it names the user, who has given their password. */
interface FlowState extends Pick<Checks, 'nonce' | 'verifier'> {
  provider: string;
  return_to: string;
  user?: string;
  epoch?: number;
}

const FLOW_SECONDS = 600;

export function requireProvider({ settings }: AuthContext, name: string): Provider {
  const [, found] = Object.entries(settings.providers).find(([each]) => each === name) ?? [];
  if (!found) throw new Problem(404, 'provider_not_found', 'There is no provider of this name in auth.providers');
  return { ...found, name };
}

function checksOf({ issuer }: AuthContext, token: string, { provider, nonce, verifier }: FlowState): Checks {
  return { callback: `${issuer}/auth/providers/${provider}/callback`, state: digest(token), nonce, verifier };
}

/** Runs a call to the provider, whose library loads on first use, and turns its failure into a `Problem`. */
async function callProvider<Result>(
  { log }: AuthContext,
  { name }: Provider,
  call: (openid: typeof import('./openid.ts')) => Promise<Result>,
): Promise<Result> {
  const openid = await import('./openid.ts');
  try {
    return await call(openid);
  } catch (error) {
    if (openid.isRefusal(error)) {
      throw new Problem(
        403,
        'provider_refused',
        `The sign-in at ${name} was cancelled or refused (${error.error.slice(0, 50)})`,
      );
    }
    log.error('a provider could not be used', {
      event: 'provider_failed',
      provider: name,
      cause: openid.describe(error),
    });
    throw new Problem(503, 'provider_unavailable', `${name} could not be used. The stack's log has the cause`);
  }
}

export async function beginFlow(
  context: AuthContext,
  provider: Provider,
  returnTo: string,
  user?: UserProfile,
): Promise<Flow> {
  const page = URL.canParse(returnTo) ? new URL(returnTo) : undefined;
  if (!page?.href.startsWith(`${page.origin}/`) || !isTrustedOrigin(context, page.origin)) {
    throw invalidField('return_to', 'must be a URL of the stack, or of an origin that is listed in corsOrigins');
  }
  const secrets = { nonce: randomId(), verifier: randomId() + randomId() };
  const begun: FlowState = {
    provider: provider.name,
    return_to: page.href,
    ...secrets,
    user: user?.id,
    epoch: user?.epoch,
  };
  const { token, item } = newTicket(context, 'provider', FLOW_SECONDS, begun);
  const url = await callProvider(context, provider, (openid) =>
    openid.authorizationUrl(provider, checksOf(context, token, begun), user !== undefined),
  );
  await context.table.put(item);
  return { url, flow_token: token };
}

/** Where the browser goes with the provider's answer, if that belongs to a flow. It spends nothing. */
export async function returnUrl(
  context: AuthContext,
  provider: string,
  answer: URLSearchParams,
): Promise<string | undefined> {
  const state = answer.get('state') ?? '';
  const begun = /^[\w-]{22}$/.test(state) ? await findTicket<FlowState>(context, 'provider', state) : undefined;
  if (begun?.provider !== provider) return undefined;
  const page = new URL(begun.return_to);
  page.searchParams.set('freshet_answer', String(answer));
  return page.href;
}

/** Spends the flow, and asks the provider who has signed in. `user` is whoever is linking. */
export async function finishFlow(
  context: AuthContext,
  provider: Provider,
  { flow_token: token, answer }: { flow_token: string; answer: string },
  user?: UserProfile,
): Promise<ProviderUser> {
  const begun = await findTicket<FlowState>(context, 'provider', digest(token));
  const fits =
    begun?.provider === provider.name &&
    begun.user === user?.id &&
    begun.epoch === user?.epoch &&
    new URLSearchParams(answer).get('state') === digest(token);
  if (!fits || !(await succeeded(context.table.transact([spendTicket(begun)])))) {
    throw new Problem(403, 'invalid_flow', 'This sign-in was begun elsewhere, is finished or has expired. Begin again');
  }
  return callProvider(context, provider, async (openid) => {
    const secret = await context.readSecret(provider.secretId, provider.secretRegion);
    return openid.exchange(provider, secret.trim(), checksOf(context, token, begun), answer);
  });
}
