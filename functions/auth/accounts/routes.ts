import { checkNewPassword, registerRequest, updateMeRequest } from '../../../shared/api/auth.ts';
import { ConditionFailed } from '../../../shared/dynamo/errors.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { hashPassword } from '../passwords/hashing.ts';
import { rememberIp } from '../passwords/known-ips.ts';
import type { Services } from '../services.ts';
import { tokenResponse } from '../sessions/refresh-cookie.ts';
import { countRegistration, readSignInRequest } from '../sessions/sign-in-request.ts';
import { accountRemoval, editedAccount, emailTaken, newAccount } from './accounts.ts';
import { asUser } from './caller.ts';
import { deleteLeftovers } from './directory.ts';
import { presentMe, showMe } from './me.ts';
import { confirmedByBody } from './own-account.ts';
import { signUp } from './sign-up.ts';

export function accountRoutes(app: App, services: Services): void {
  const { clock, log, settings, scryptCost, verify, signedIn } = services;

  app.post('/auth/register', async (c) => {
    if (settings.registration === 'closed') throw new Problem(403, 'registration_closed', 'Registration is closed');
    const body = await readJson(c, registerRequest(settings.minPasswordLength));
    const { email, password, name } = body;
    checkNewPassword('password', password, email);
    const request = await readSignInRequest(services, c, body);
    const { address, asCookie } = request;
    await countRegistration(services, address);

    const hash = await hashPassword(password, scryptCost);
    const { profile, writes } = newAccount({ email, name, password: hash }, clock.now());
    writes.push(rememberIp(services, email, address));
    const tokens = await signUp(services, { ...request, profile, way: 'registration', writes }).catch(
      (error: unknown) => Promise.reject(error instanceof ConditionFailed ? emailTaken() : error),
    );
    return tokenResponse(services, c, tokens, { asCookie, status: 201 });
  });

  app.get('/auth/me', showMe(verify));

  app.patch('/auth/me', signedIn, async (c) => {
    const edit = await readJson(c, updateMeRequest);
    const edited = await asUser(services, c, async ({ profile: before, commit }) => {
      const { profile, writes } = await editedAccount(services, before, edit);
      await commit(writes);
      return profile;
    });
    return c.json(presentMe(edited));
  });

  app.delete('/auth/me', signedIn, async (c) => {
    await confirmedByBody(services, c);
    const user = await asUser(services, c, async ({ profile, commit }) => {
      await commit(await accountRemoval(services, profile));
      return profile;
    });
    log.info('user deleted', { event: 'user_deleted', user: user.id });
    await deleteLeftovers(services, user);
    return c.body(null, 204);
  });
}
