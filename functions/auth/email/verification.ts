import type { Context } from 'hono';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { unauthorized } from '../../../shared/auth/rejection.ts';
import { digest } from '../../../shared/ids.ts';
import { editedAccount, findUser } from '../accounts/accounts.ts';
import { isProvedHolder } from '../accounts/credentials.ts';
import type { AuthContext } from '../context.ts';
import { trySendEmail } from '../mail/mailer.ts';
import { moveKnownIps } from '../passwords/known-ips.ts';
import type { Services } from '../services.ts';
import { refreshCookies } from '../sessions/refresh-cookie.ts';
import { tryVerify } from '../sessions/sessions.ts';
import { findTicket, newTicket, spendTicket, type Ticket } from '../tickets.ts';
import { endReleaseLinks } from './release-link.ts';

/** Whoever has its token can read what is sent to `email`, which is the account's current or requested address. */
interface Verification {
  user: string;
  email: string;
  /** For a change of address: the profile's epoch, so that a new password or signing out everywhere cancels it. */
  epoch?: number;
  change_id?: string;
}

const VERIFICATION_SECONDS = 86_400;

/** A token, and the item to store for it. With `newAddress`, the profile's `change_id` must be new. */
export function newVerificationToken(
  context: AuthContext,
  user: UserProfile,
  newAddress?: string,
): { token: string; item: Ticket<Verification> } {
  const subject = newAddress
    ? { email: newAddress, epoch: user.epoch, change_id: user.change_id }
    : { email: user.email };
  return newTicket<Verification>(context, 'proof', VERIFICATION_SECONDS, { user: user.id, ...subject });
}

/** The account that a token is for. It spends nothing. */
export async function readVerificationToken(
  context: AuthContext,
  token: string,
): Promise<{ proof: Ticket<Verification>; user: UserProfile }> {
  const proof = await findTicket<Verification>(context, 'proof', digest(token));
  const user = proof && (await findUser(context.table, proof.user));
  const holds = proof?.change_id
    ? proof.change_id === user?.change_id && proof.epoch === user.epoch
    : proof?.email === user?.email;
  if (!user || user.disabled || !holds) {
    throw unauthorized('invalid_verification_token', 'The token is unknown, used, replaced or expired');
  }
  return { proof, user };
}

/**
 * Marks the address as verified, or makes it the account's. The click shows that somebody reads that mailbox, and not
 * that they hold the account: it may be someone else's. Only a request that is also signed in to it shows both.
 */
export async function verifyEmail(context: Services, c: Context, token: string): Promise<void> {
  const { table, log } = context;
  const { proof, user } = await table.optimistically(async () => {
    const { proof, user } = await readVerificationToken(context, token);
    const wasProved = proof.email === user.email && isProvedHolder(user);
    const holder_unproved = wasProved || (await isSignedInAs(context, c, user)) ? undefined : true;
    const { writes } = await editedAccount(context, user, {
      email: proof.email,
      email_verified: true,
      holder_unproved,
    });
    await table.transact([...writes, spendTicket(proof), endReleaseLinks(context, proof.email)]);
    return { proof, user };
  });
  if (proof.email === user.email) log.info('email address verified', { event: 'email_verified', user: user.id });
  else await afterEmailChange(context, user, proof.email);
}

/** By an access token, or on Freshet's own page by the cookie that a browser sends along. */
async function isSignedInAs({ verify }: Services, c: Context, user: UserProfile): Promise<boolean> {
  const bearer = c.req.header('authorization')?.split(/\s+/)[1];
  const tokens = [...refreshCookies(c), ...(bearer ? [bearer] : [])];
  const grants = await Promise.all(tokens.map((token) => tryVerify(verify, token)));
  return grants.some((grant) => grant?.profile.id === user.id && grant.token.state === 'active');
}

/** Logs it, and tells the old address. `by` is the admin, if it was one. */
export async function afterEmailChange(
  context: AuthContext,
  before: UserProfile,
  email: string,
  by?: string,
): Promise<void> {
  context.log.info('email address changed', { event: 'email_changed', user: before.id, by });
  await moveKnownIps(context, before, email);
  await trySendEmail(context, before, { kind: 'address changed', newAddress: email });
}
