/**
 * Anyone can register an email address that is not theirs. Until it is verified, whoever reads its mail can take it
 * from that account. Nothing that the account's holder can change is looked at here, so they cannot void the link.
 */
import type { UserProfile } from '../../../shared/auth/items.ts';
import { unauthorized } from '../../../shared/auth/rejection.ts';
import { digest, sortableId } from '../../../shared/ids.ts';
import { editedAccount, findUser, findUserByEmail } from '../accounts/accounts.ts';
import type { AuthContext } from '../context.ts';
import { mailCountRemoval } from '../mail/mailer.ts';
import { moveKnownAddresses } from '../passwords/known-addresses.ts';
import { findTicket, spendTicket, type Ticket } from '../tickets.ts';
import type { Release } from './release-link.ts';

/** Every account has an address, so a released one gets one here. No mail can reach it (RFC 2606). */
const NOWHERE = '@released.invalid';

/**
 * The account that has the token's address now, if any. It need not be the one that the link was sent for, or deleting
 * that and registering again would void the link. It spends nothing.
 */
export async function readRelease(
  context: AuthContext,
  token: string,
): Promise<{ release: Ticket<Release>; holder?: UserProfile }> {
  const { table } = context;
  const release = await findTicket<Release>(context, 'release', digest(token));
  const [first, holder] = release
    ? await Promise.all([findUser(table, release.user), findUserByEmail(table, release.email)])
    : [];
  // Once one link has been used, the others would only hit the account that the owner has made since.
  if (!release || holder?.email_verified || first?.email.endsWith(NOWHERE)) {
    throw unauthorized('invalid_release_token', 'The token is unknown, used or expired, or the address is verified');
  }
  return { release, holder };
}

/** Frees the address and disables the account that had it. Nobody is given anything of that account. */
export async function releaseAddress(context: AuthContext, token: string, address: string): Promise<void> {
  const { table, clock, log } = context;
  // Not the account's id, with which its holder could register this address first.
  const email = sortableId(clock.now()) + NOWHERE;
  const released = await table.optimistically(async () => {
    const { release, holder } = await readRelease(context, token);
    if (!holder) return undefined;
    const { writes } = await editedAccount(table, holder, { email, disabled: true });
    // The holder may have used up the mail that the owner now needs.
    await table.transact([...writes, spendTicket(release), ...mailCountRemoval(context, release.email)]);
    return holder;
  });
  if (!released) return;
  log.info('address released', { event: 'address_released', user: released.id, address });
  await moveKnownAddresses(context, released, email);
}
