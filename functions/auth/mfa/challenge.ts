import type { Tokens } from '../../../shared/api/auth.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { unauthorized } from '../../../shared/auth/rejection.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import type { Problem } from '../../../shared/http/problem.ts';
import { digest } from '../../../shared/ids.ts';
import { findUser } from '../accounts/accounts.ts';
import { credentialWrites, readCredentials } from '../accounts/credentials.ts';
import type { AuthContext } from '../context.ts';
import type { Services } from '../services.ts';
import type { Challenge, SignInRequest } from '../sessions/sessions.ts';
import { findTicket, spendTicket, type Ticket } from '../tickets.ts';
import { countGuess, useCode } from './codes.ts';

const noChallenge = (): Problem =>
  unauthorized('invalid_mfa_token', 'This sign-in is unknown, finished or expired. Sign in again');

/** The sign-in that waits for a code. A new password, disabling and signing out everywhere all void it. */
export async function readChallenge(
  context: AuthContext,
  token: string,
): Promise<{ challenge: Ticket<Challenge>; profile: UserProfile }> {
  const challenge = await findTicket<Challenge>(context, 'mfa', digest(token));
  const profile = challenge && (await findUser(context.table, challenge.user));
  if (!challenge || profile?.epoch !== challenge.epoch) throw noChallenge();
  return { challenge, profile };
}

/** Finishes a user's sign-in with a code. A wrong one leaves the challenge to be tried again. */
export function answerChallenge(
  services: Services,
  { user, token, code }: { user: string; token: string; code: string },
  request: SignInRequest,
): Promise<Tokens> {
  const { table, log, sessions } = services;
  let refunds: Write[] | undefined;
  // Of two requests with one code, the second loses the write, reads again and finds it used.
  return table.optimistically(async () => {
    const { challenge, profile } = await readChallenge(services, token);
    const credentials = await readCredentials(table, user);
    const before = credentials.totp;
    if (!before) throw noChallenge();
    refunds ??= await countGuess(services, before.sealed_secret, code);
    const totp = await useCode(services, user, before, code);
    if (!totp) {
      log.info('a code was wrong', { event: 'mfa_failed', user, address: request.address });
      throw unauthorized('wrong_code', 'The code is wrong, or has been used');
    }
    const writes = [spendTicket(challenge), ...credentialWrites(credentials, { totp }), ...refunds];
    const way = totp.last_step === before.last_step ? 'recovery code' : 'code';
    return sessions.start({ ...request, profile, way, writes, hasPassedFactor: true });
  });
}
