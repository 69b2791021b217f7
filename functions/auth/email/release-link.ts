import type { UserProfile } from '../../../shared/auth/items.ts';
import type { AuthContext } from '../context.ts';
import { newTicket } from '../tickets.ts';

/** Whoever has its token can read the mail of `email`, which `user` held unverified when the link was sent. */
export interface Release {
  user: string;
  email: string;
}

const RELEASE_SECONDS = 7 * 86_400;

/** The link "This is not my account". It ignores `mail.linkBase`, as an app's own pages may not have it. */
export async function issueReleaseLink(
  context: AuthContext,
  { id, email }: Pick<UserProfile, 'id' | 'email'>,
): Promise<string> {
  const { token, item } = newTicket<Release>(context, 'release', RELEASE_SECONDS, { user: id, email });
  await context.table.put(item);
  return `${context.issuer}/auth/pages/release-address?token=${token}`;
}
