import { Problem, toProblem } from '../http/problem.ts';
import type { Log } from '../log.ts';
import type { Profile } from './items.ts';
import { type Authenticate, hasRole } from './principal.ts';
import { bearerToken } from './rejection.ts';
import { dataOf } from './user.ts';
import { createVerifier, type VerifierOptions, type Verify } from './verifier.ts';

export interface Requirements {
  requireVerifiedEmail?: boolean;
  requireMfa?: string[];
}

/** Checks bearer tokens against the tokens table, in one consistent round trip each. */
export function createAuthenticate(options: VerifierOptions & Requirements & { log: Log }): Authenticate {
  const authenticate = authenticateWith(createVerifier(options), options);
  // Users' code calls this outside Hono too, where nothing else would make a `Problem` of a failure.
  return (authorization) =>
    authenticate(authorization).catch((error: unknown) => {
      throw toProblem(error, options.log);
    });
}

export function needsFactor(profile: Profile, { requireMfa = [] }: Requirements): boolean {
  return requireMfa.some((role) => hasRole(profile, role));
}

/** The 403 for a step that the user must still take. Until then they can sign in, but only to manage their account. */
export function unmetRequirement(profile: Profile, requirements: Requirements): Problem | undefined {
  if (profile.kind === 'client') return undefined;
  if (requirements.requireVerifiedEmail && !profile.email_verified) {
    return new Problem(
      403,
      'email_not_verified',
      'Verify your email address first, with the link in the verification email',
    );
  }
  if (!profile.mfa && needsFactor(profile, requirements)) {
    return new Problem(403, 'mfa_not_enrolled', 'Your role needs a second factor. Add one at /console/account');
  }
  return undefined;
}

/** For a function that also verifies tokens from elsewhere than the `Authorization` header. */
export function authenticateWith(verify: Verify, requirements: Requirements): Authenticate {
  return async (authorization) => {
    const { profile, device } = await verify(bearerToken(authorization), 'access');
    const unmet = unmetRequirement(profile, requirements);
    if (unmet) throw unmet;
    const email = profile.kind === 'user' ? profile.email : null;
    const { id, name, role, roles = [] } = profile;
    return { id, name, role, roles, email, deviceId: device?.id ?? '', data: dataOf(profile) };
  };
}
