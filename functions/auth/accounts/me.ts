import type { Handler } from 'hono';
import type { Me } from '../../../shared/api/auth.ts';
import type { Profile } from '../../../shared/auth/items.ts';
import { bearerToken } from '../../../shared/auth/rejection.ts';
import { dataOf } from '../../../shared/auth/user.ts';
import type { Verify } from '../../../shared/auth/verifier.ts';
import type { AppEnv } from '../../../shared/hono/app.ts';

export function presentMe(profile: Profile): Me {
  const { id, name, role, roles = [] } = profile;
  const user = profile.kind === 'user' ? profile : undefined;
  const { email = null, email_verified = false, mfa = false } = user ?? {};
  const has_password = user !== undefined && !user.passwordless;
  return { id, email, email_verified, name, role, roles, data: dataOf(profile), mfa, has_password };
}

export function showMe(verify: Verify): Handler<AppEnv> {
  return async (c) => c.json(presentMe((await verify(bearerToken(c.req.header('authorization')), 'access')).profile));
}
