/**
 * Anyone can register an email address that is not theirs. Until it is verified, whoever reads its email can take it
 * from that account. Nothing that the account's holder can change is looked at here, so they cannot void the link.
 */
import type { UserProfile } from '../../../shared/auth/items.ts';
import { unauthorized } from '../../../shared/auth/rejection.ts';
import { sortableId } from '../../../shared/ids.ts';
import { editedAccount, findUserByEmail } from '../accounts/accounts.ts';
import type { AuthContext } from '../context.ts';
import { mailCountRemoval } from '../mail/mailer.ts';
import { moveKnownIps } from '../passwords/known-ips.ts';
import { addressOfReleaseLink, endReleaseLinks, RELEASED_DOMAIN } from './release-link.ts';

/** The token's address, and the account that has it now, if any. It spends nothing. */
export async function readRelease(
  context: AuthContext,
  token: string,
): Promise<{ email: string; holder?: UserProfile }> {
  const email = await addressOfReleaseLink(context, token);
  const holder = email ? await findUserByEmail(context.table, email) : undefined;
  if (!email || holder?.email_verified) {
    throw unauthorized(
      'invalid_release_token',
      'The token is unknown, used or expired, or the email address is verified',
    );
  }
  return { email, holder };
}

/** Frees the address and disables the account that had it. Nobody is given anything of that account. */
export async function releaseAddress(context: AuthContext, token: string, address: string): Promise<void> {
  const { table, clock, log } = context;
  // Not the account's id, with which its holder could register this address first.
  const nowhere = sortableId(clock.now()) + RELEASED_DOMAIN;
  const released = await table.optimistically(async () => {
    const { email, holder } = await readRelease(context, token);
    const change = holder && (await editedAccount(context, holder, { email: nowhere, disabled: true }));
    // The holder may have used up the address's email rate limit, so reset it for the owner.
    await table.transact([
      ...(change?.writes ?? []),
      endReleaseLinks(context, email),
      ...mailCountRemoval(context, email),
    ]);
    return holder;
  });
  if (!released) return;
  log.info('email address released', { event: 'address_released', user: released.id, address });
  await moveKnownIps(context, released, nowhere);
}
