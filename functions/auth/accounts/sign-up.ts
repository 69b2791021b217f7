import type { Tokens } from '../../../shared/api/auth.ts';
import { newVerificationToken } from '../email/verification.ts';
import { trySendEmail } from '../mail/mailer.ts';
import type { Services } from '../services.ts';
import type { SignIn } from '../sessions/sessions.ts';

/** Signs in the account that `signIn.writes` make, and sends a verification email if it needs one. */
export async function signUp(services: Services, signIn: SignIn, provider?: string): Promise<Tokens> {
  const { profile, address, writes = [] } = signIn;
  const proof = services.mail && !profile.email_verified ? newVerificationToken(services, profile) : undefined;
  const tokens = await services.sessions.start({
    ...signIn,
    writes: proof ? [...writes, { put: proof.item }] : writes,
  });
  services.log.info('user registered', { event: 'user_created', user: profile.id, address, provider });
  if (proof) await trySendEmail(services, profile, { kind: 'verification', token: proof.token });
  return tokens;
}
