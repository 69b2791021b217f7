/**
 * The link "This is not my account" belongs to an email address, not to the account that has it. Otherwise the holder
 * could cancel it by deleting the account and registering again. All links for one address are cancelled together.
 */
import { type Expiring, unexpired } from '../../../shared/auth/items.ts';
import type { Key, Write } from '../../../shared/dynamo/writes.ts';
import { asciiSpelling } from '../../../shared/email-address.ts';
import { digest, randomId } from '../../../shared/ids.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import { findTicket, newTicket } from '../tickets.ts';

/** An account that loses its email address gets a placeholder in this domain, which no email can reach (RFC 2606). */
export const RELEASED_DOMAIN = '@released.invalid';

const RELEASE_SECONDS = 7 * 86_400;

/** While an address has this item, only links with its `round` work. It outlives the links that it cancels. */
interface Round extends Expiring {
  round: string;
}

interface Release {
  email: string;
  round?: string;
}

const roundKey = (email: string): Key => ({ pk: `releases#${digest(asciiSpelling(email))}`, sk: 'round' });

async function roundOf({ table, clock }: AuthContext, email: string): Promise<string | undefined> {
  return unexpired(await table.get<Round>(roundKey(email)), clock.now())?.round;
}

/** It ignores `mail.linkBase`, as an app's own pages may not have this one. */
export async function issueReleaseLink(context: AuthContext, email: string): Promise<string> {
  const release: Release = { email, round: await roundOf(context, email) };
  const { token, item } = newTicket(context, 'release', RELEASE_SECONDS, release);
  await context.table.put(item);
  return `${context.issuer}/auth/pages/release-address?token=${token}`;
}

/** The address that a link was mailed to, unless the link has ended. */
export async function addressOfReleaseLink(context: AuthContext, token: string): Promise<string | undefined> {
  const release = await findTicket<Release>(context, 'release', digest(token));
  const round = release && (await roundOf(context, release.email));
  return round === undefined || round === release?.round ? release?.email : undefined;
}

/** Cancels the links, so that an old one cannot disable an account that the address's owner creates later. */
export function endReleaseLinks({ clock }: AuthContext, email: string): Write {
  const put: Round = { ...roundKey(email), round: randomId(), expires_at: epochSeconds(clock.now()) + RELEASE_SECONDS };
  return { put };
}
