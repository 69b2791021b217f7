import type { Context } from 'hono';
import * as v from 'valibot';
import { name as nameSchema, newEmail, type Tokens } from '../../../shared/api/auth.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { hasLostInvitation, isInvited } from '../../../shared/auth/user.ts';
import { holdsAddress, isLookalike, isMailbox } from '../../../shared/email-address.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { randomId } from '../../../shared/ids.ts';
import { credentialChange, findUser, findUserByEmail, newAccount } from '../accounts/accounts.ts';
import {
  type Credentials,
  credentialWrites,
  type Identity,
  identityKey,
  isProvedHolder,
  liveLinks,
  noCredentials,
  readCredentials,
} from '../accounts/credentials.ts';
import { changeCredentials, reportChange } from '../accounts/own-account.ts';
import { signUp } from '../accounts/sign-up.ts';
import type { AuthContext } from '../context.ts';
import type { Services } from '../services.ts';
import type { SignInRequest } from '../sessions/sessions.ts';
import { countRegistration } from '../sessions/sign-in-request.ts';
import type { Provider } from './flows.ts';
import type { ProviderUser } from './openid.ts';

function identityOf({ name: provider, issuer }: Provider, { subject, email }: ProviderUser): Identity {
  return { provider, issuer, subject, email: addressOf(email) };
}

/** A look-alike keeps its own letters, so that it is another address than the one which it resembles. */
function addressOf(given: unknown): string | null {
  const { success, output } = v.safeParse(newEmail, given);
  if (!success) return null;
  if (!isLookalike(String(given))) return output;
  const asGiven = String(given).trim();
  return isMailbox(asGiven) ? asGiven : null;
}

function nameOf({ name: given }: ProviderUser): string | undefined {
  const name = v.parse(v.fallback(v.optional(nameSchema), undefined), given);
  return name && holdsAddress(name) ? undefined : name;
}

async function ownerOf({ table }: AuthContext, identity: Identity): Promise<UserProfile | undefined> {
  const link = await table.get<{ user: string }>(identityKey(identity));
  return link && findUser(table, link.user);
}

/** In place of any that the provider had under an earlier issuer. */
function withLink({ identities }: Credentials, identity: Identity): Identity[] {
  return [...identities.filter(({ provider }) => provider !== identity.provider), identity];
}

/** An account has one identity at each provider. Linking it again changes nothing. */
export async function link(
  context: Services,
  c: Context,
  user: UserProfile,
  at: Provider,
  person: ProviderUser,
): Promise<void> {
  const identity = identityOf(at, person);
  const { provider } = identity;
  if ((await ownerOf(context, identity))?.id === user.id) return;
  await changeCredentials(context, c, async (profile, credentials) => {
    if (await ownerOf(context, identity)) {
      throw new Problem(409, 'identity_taken', `That user of ${provider} is linked to another account`);
    }
    if (liveLinks(context, credentials).some((each) => each.provider === provider)) {
      throw new Problem(
        409,
        'provider_linked',
        `Another user of ${provider} is linked to this account. Unlink it first`,
      );
    }
    return credentialChange(profile, credentials, { identities: withLink(credentials, identity) }).writes;
  });
  await reportChange(context, user, 'provider_linked');
}

/** Signs in the account that has the identity, or one whose holder has proved the same email address, or a new one. */
export function signIn(
  services: Services,
  at: Provider,
  person: ProviderUser,
  request: SignInRequest,
): Promise<Tokens> {
  const { table, clock, settings, sessions } = services;
  const identity = identityOf(at, person);
  const { provider } = identity;
  const entry = { ...request, way: `provider ${provider}` };
  const notLinked = (): Problem =>
    new Problem(
      409,
      'account_not_linked',
      `An account already has this email address. If it is yours, sign in to it and then link ${provider}. If not, request a password reset: the email lets you take the address back`,
    );

  async function linkByEmail(profile: UserProfile): Promise<void> {
    const credentials = await readCredentials(table, profile.id);
    const isLinked = liveLinks(services, credentials).some((each) => each.provider === provider);
    const isBarred = credentials.unlinked.includes(provider) || hasLostInvitation(profile);
    if (!isProvedHolder(profile) || isLinked || isBarred) throw notLinked();
    const identities = withLink(credentials, identity);
    // This accepts an invitation, whose link must then set no password.
    const accepted = isInvited(profile) ? { invitation: undefined, reset_id: randomId() } : {};
    await table.transact(credentialChange(profile, credentials, { identities }, accepted).writes);
    await reportChange(services, profile, 'provider_linked');
  }

  /** A reset may remove the link at any moment, and the profile that was read may be from after it. */
  function start(profile: UserProfile): Promise<Tokens> {
    const isStillLinked = { check: identityKey(identity), condition: '#user = :user', values: { user: profile.id } };
    return sessions.start({ ...entry, profile, writes: [isStillLinked] });
  }

  async function register(email: string): Promise<Tokens> {
    await countRegistration(services, request.address);
    const { profile, writes } = newAccount(
      { email, name: nameOf(person), email_verified: person.isVerified },
      clock.now(),
    );
    writes.push(...credentialWrites(noCredentials(profile.id), { identities: [identity] }));
    return signUp(services, { ...entry, profile, writes }, provider);
  }

  let wasLinked = false;
  return table.optimistically(async () => {
    const owner = await ownerOf(services, identity);
    if (wasLinked && !owner) throw new Problem(403, 'invalid_flow', `${provider} was unlinked during this sign-in`);
    wasLinked = owner !== undefined;
    if (owner) return start(owner);
    if (!identity.email) throw new Problem(403, 'provider_refused', `${provider} gave no email address`);
    const sameEmailUser = await findUserByEmail(table, identity.email);
    if (sameEmailUser && person.isVerified) {
      if (!sameEmailUser.disabled) await linkByEmail(sameEmailUser);
      return start(sameEmailUser);
    }
    // Checked first, so that an unverified email address cannot reveal which accounts a closed stack has.
    if (settings.registration === 'closed') {
      const detail = `Registration is closed. If you have an account, sign in to it and then link ${provider}`;
      throw new Problem(403, 'registration_closed', detail);
    }
    if (sameEmailUser) throw notLinked();
    return register(identity.email);
  });
}
