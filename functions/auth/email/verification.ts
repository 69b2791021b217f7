import type { Context } from 'hono';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { unauthorized } from '../../../shared/auth/rejection.ts';
import { digest } from '../../../shared/ids.ts';
import { editedAccount, findUser } from '../accounts/accounts.ts';
import { isProvedHolder } from '../accounts/credentials.ts';
import type { AuthContext } from '../context.ts';
import { mailQuietly } from '../mail/mailer.ts';
import { moveKnownAddresses } from '../passwords/known-ips.ts';
import type { Services } from '../services.ts';
import { refreshCookies } from '../sessions/refresh-cookie.ts';
import { grantOf } from '../sessions/sessions.ts';
import { findTicket, newTicket, spendTicket, type Ticket } from '../tickets.ts';
import { endReleaseLinks } from './release-link.ts';

/** Whoever has its token can read the mail of `email`: the account's address, or the one that it is to get. */
interface Proof {
  user: string;
  email: string;
  /** For a change, the profile's, so that a new password or signing out everywhere voids it. */
  epoch?: number;
  change_id?: string;
}

const PROOF_SECONDS = 86_400;

/** A token, and the item to store for it. With `newAddress`, the profile's `change_id` must be new. */
export function newProof(
  context: AuthContext,
  user: UserProfile,
  newAddress?: string,
): { token: string; item: Ticket<Proof> } {
  const subject = newAddress
    ? { email: newAddress, epoch: user.epoch, change_id: user.change_id }
    : { email: user.email };
  return newTicket<Proof>(context, 'proof', PROOF_SECONDS, { user: user.id, ...subject });
}

/** The account that a token is for. It spends nothing. */
export async function readProof(
  context: AuthContext,
  token: string,
): Promise<{ proof: Ticket<Proof>; user: UserProfile }> {
  const proof = await findTicket<Proof>(context, 'proof', digest(token));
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
 * that they hold the account: it may be a stranger's. Only a request that is also signed in to it shows both.
 */
export async function spendProof(context: Services, c: Context, token: string): Promise<void> {
  const { table, log } = context;
  const { proof, user } = await table.optimistically(async () => {
    const { proof, user } = await readProof(context, token);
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
  if (proof.email === user.email) log.info('address verified', { event: 'email_verified', user: user.id });
  else await afterEmailChange(context, user, proof.email);
}

/** By an access token, or on Freshet's own page by the cookie that a browser sends along. */
async function isSignedInAs({ verify }: Services, c: Context, user: UserProfile): Promise<boolean> {
  const bearer = c.req.header('authorization')?.split(/\s+/)[1];
  const tokens = [...refreshCookies(c), ...(bearer ? [bearer] : [])];
  const grants = await Promise.all(tokens.map((token) => grantOf(verify, token)));
  return grants.some((grant) => grant?.profile.id === user.id && grant.token.state === 'active');
}

/** Logs it, and tells the old address. `by` is the admin, if it was one. */
export async function afterEmailChange(
  context: AuthContext,
  before: UserProfile,
  email: string,
  by?: string,
): Promise<void> {
  context.log.info('address changed', { event: 'email_changed', user: before.id, by });
  await moveKnownAddresses(context, before, email);
  await mailQuietly(context, before, { kind: 'address changed', newAddress: email });
}
