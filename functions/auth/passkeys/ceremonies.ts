import type { Context } from 'hono';
import type { Tokens } from '../../../shared/api/auth.ts';
import type { Assertion, Attestation } from '../../../shared/api/sign-in-methods.ts';
import { ID_PATTERN } from '../../../shared/auth/claims.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { unauthorized } from '../../../shared/auth/rejection.ts';
import { invalidField, Problem } from '../../../shared/http/problem.ts';
import { digest } from '../../../shared/ids.ts';
import { credentialChange, findUser } from '../accounts/accounts.ts';
import { credentialWrites, type Passkey, readCredentials } from '../accounts/credentials.ts';
import { changeCredentials } from '../accounts/own-account.ts';
import type { AuthContext } from '../context.ts';
import { isTrustedOrigin, withHostName } from '../http/trusted-origins.ts';
import type { Services } from '../services.ts';
import type { SignInRequest } from '../sessions/sessions.ts';
import { findTicket, newTicket, spendTicket, type Ticket } from '../tickets.ts';
import type { Ceremony } from './webauthn.ts';

/** For adding a passkey it names the user, who has given their password. */
interface CeremonyState {
  origin: string;
  user?: string;
  epoch?: number;
}

const MAX_PASSKEYS = 20;
const CEREMONY_SECONDS = 300;

/** On first use: its library is 300 KB. */
const loadWebauthn = (): Promise<typeof import('./webauthn.ts')> => import('./webauthn.ts');

/** A passkey belongs to the host of the page that asks for it. */
async function begin(context: AuthContext, c: Context, user?: UserProfile): Promise<Ceremony> {
  const origin = c.req.header('origin') ?? context.issuer;
  if (!isTrustedOrigin(context, origin) || !URL.canParse(origin)) {
    throw new Problem(
      403,
      'origin_not_allowed',
      "Passkeys work only on the stack's own pages and on origins listed in corsOrigins",
    );
  }
  if (withHostName(origin) !== origin) {
    throw new Problem(403, 'origin_not_allowed', `A passkey needs a host name. Open ${withHostName(origin)}`);
  }
  const begun: CeremonyState = { origin, user: user?.id, epoch: user?.epoch };
  const { token, item } = newTicket(context, 'passkey', CEREMONY_SECONDS, begun);
  await context.table.put(item);
  return { page: new URL(origin), token };
}

async function resume(
  context: AuthContext,
  credential: Attestation | Assertion,
): Promise<(Ceremony & { ticket: Ticket<CeremonyState> }) | undefined> {
  const token = (await loadWebauthn()).tokenIn(credential);
  const ticket = await findTicket<CeremonyState>(context, 'passkey', digest(token));
  return ticket && { ticket, token, page: new URL(ticket.origin) };
}

function checkRoom(passkeys: Passkey[]): void {
  if (passkeys.length >= MAX_PASSKEYS) {
    throw new Problem(409, 'too_many_passkeys', `An account can have ${MAX_PASSKEYS} passkeys. Remove one first`);
  }
}

export async function beginAdding(context: AuthContext, c: Context, user: UserProfile): Promise<object> {
  const { passkeys } = await readCredentials(context.table, user.id);
  checkRoom(passkeys);
  const { creationOptions } = await loadWebauthn();
  return creationOptions(await begin(context, c, user), user, passkeys, CEREMONY_SECONDS);
}

export async function addPasskey(
  context: Services,
  c: Context,
  user: UserProfile,
  { credential, name }: { credential: Attestation; name: string },
): Promise<Passkey> {
  const late = (): Problem => invalidField('credential', 'answers a challenge that is unknown, used or expired');
  const ceremony = await resume(context, credential);
  if (ceremony?.ticket.user !== user.id || ceremony.ticket.epoch !== user.epoch) throw late();
  const { checkAttestation } = await loadWebauthn();
  const key = await checkAttestation(ceremony, credential).catch((error: Error) => {
    throw invalidField('credential', `is refused: ${error.message.slice(0, 200)}`);
  });
  const created_at = new Date(context.clock.now()).toISOString();
  const passkey: Passkey = { ...key, domain: ceremony.page.hostname, name, created_at, last_used_at: null };
  await changeCredentials(context, c, async (profile, credentials) => {
    if (!(await resume(context, credential))) throw late();
    const others = credentials.passkeys.filter(({ credential_id }) => credential_id !== key.credential_id);
    checkRoom(others);
    const { writes } = credentialChange(profile, credentials, { passkeys: [...others, passkey] });
    return [...writes, spendTicket(ceremony.ticket)];
  });
  return passkey;
}

export async function beginSignIn(context: AuthContext, c: Context): Promise<object> {
  const { requestOptions } = await loadWebauthn();
  return requestOptions(await begin(context, c), CEREMONY_SECONDS);
}

export async function signIn(services: Services, credential: Assertion, request: SignInRequest): Promise<Tokens> {
  const { table, clock, log, sessions } = services;
  const { userIn, checkAssertion } = await loadWebauthn();
  const user = userIn(credential);
  function refuse(cause: string, known?: UserProfile): never {
    log.info('a passkey was refused', { event: 'sign_in_failed', user: known?.id, address: request.address, cause });
    throw unauthorized('invalid_passkey', `The passkey was refused. ${cause}`);
  }

  return table.optimistically(async () => {
    const ceremony = await resume(services, credential);
    if (!ceremony || ceremony.ticket.user) return refuse('Its challenge is unknown, used or expired');
    const unknown = 'No account here has it';
    const profile = ID_PATTERN.test(user) ? await findUser(table, user) : undefined;
    if (!profile) return refuse(unknown);
    const credentials = await readCredentials(table, user);
    const passkey = credentials.passkeys.find(({ credential_id }) => credential_id === credential.id);
    if (passkey?.domain !== ceremony.page.hostname) return refuse(unknown, profile);
    const counter = await checkAssertion(ceremony, credential, passkey).catch((error: Error) =>
      refuse(error.message.slice(0, 200), profile),
    );

    const used = { ...passkey, counter, last_used_at: new Date(clock.now()).toISOString() };
    const passkeys = credentials.passkeys.map((each) => (each === passkey ? used : each));
    const writes = [spendTicket(ceremony.ticket), ...credentialWrites(credentials, { passkeys })];
    return sessions.start({ ...request, profile, way: 'passkey', writes });
  });
}
