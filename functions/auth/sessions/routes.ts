import type { Context } from 'hono';
import { loginRequest, refreshRequest } from '../../../shared/api/auth.ts';
import { pageQuery } from '../../../shared/api/common.ts';
import { bearerToken, TokenRejected, unauthorized } from '../../../shared/auth/rejection.ts';
import type { App } from '../../../shared/hono/app.ts';
import { idempotencyKey } from '../../../shared/hono/idempotency.ts';
import { readJson, readQuery, readText } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { asCaller } from '../accounts/caller.ts';
import { checkPassword } from '../passwords/check.ts';
import { rememberIp } from '../passwords/known-ips.ts';
import type { Services } from '../services.ts';
import { deviceRemoval, endSession, endSessionOf, listDevices, signOutEverywhere } from './devices.ts';
import { clearRefreshCookie, liveRefreshCookie, ownRefreshCookies, tokenResponse } from './refresh-cookie.ts';
import { readSignInRequest } from './sign-in-request.ts';

export function sessionRoutes(app: App, services: Services): void {
  const { log, sessions, verify, signedIn } = services;

  app.post('/auth/login', async (c) => {
    const { email, password, ...device } = await readJson(c, loginRequest);
    const request = await readSignInRequest(services, c, device);
    const { address } = request;
    const profile = await checkPassword(services, { email, password, address });
    if (!profile) throw unauthorized('invalid_credentials', 'The email address or the password is wrong');
    const writes = [rememberIp(services, profile.email, address)];
    const tokens = await sessions.start({ ...request, profile, way: 'password', writes });
    return tokenResponse(services, c, tokens, request);
  });

  app.post('/auth/refresh', async (c) => {
    const key = idempotencyKey(c.req.header('idempotency-key'));
    const cookie = (await tokenInBody(c)) === undefined ? await liveRefreshCookie(services, c, key) : undefined;
    if (cookie) return tokenResponse(services, c, await sessions.refresh(cookie, key), { asCookie: true });
    if (!(await readText(c))) throw unauthorized('missing_token', 'This needs a refresh_token, or its cookie');
    return c.json(await sessions.refresh((await readJson(c, refreshRequest)).refresh_token, key));
  });

  const endEveryToken = (c: Context): Promise<void> =>
    asCaller(services, c, ({ profile, commit }) => commit([signOutEverywhere(profile)]));

  async function endByAccessToken(c: Context): Promise<void> {
    const jwt = bearerToken(c.req.header('authorization'));
    try {
      const { profile, device } = await verify(jwt, 'access');
      // A client has no devices to tell apart.
      await (device ? endSession(services, device) : endEveryToken(c));
      log.info('signed out', { event: 'signed_out', user: profile.id, device: device?.id });
    } catch (error) {
      const hasLapsed = error instanceof TokenRejected && error.code !== 'invalid_token';
      if (!hasLapsed || !(await endSessionOf(services, jwt))) throw error;
    }
  }

  app.post('/auth/logout', async (c) => {
    const given = await tokenInBody(c);
    const refreshTokens = given ? [given] : ownRefreshCookies(services, c);
    // Either token will do, but a fault of the table must not pass for a sign-out.
    const results = await Promise.allSettled([
      ...refreshTokens.map((token) => endSessionOf(services, token)),
      endByAccessToken(c),
    ]);
    const errors = results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []));
    const fault = errors.find((error) => !(error instanceof Problem));
    if (fault || errors.length === results.length) throw fault ?? errors[0];
    if (refreshTokens.length > 0 && !given) clearRefreshCookie(c);
    return c.body(null, 204);
  });

  app.post('/auth/logout-all', signedIn, async (c) => {
    await endEveryToken(c);
    log.info('signed out everywhere', { event: 'signed_out', user: c.get('user').id });
    return c.body(null, 204);
  });

  app.get('/auth/devices', signedIn, async (c) =>
    c.json(await listDevices(services, c.get('user'), readQuery(c, pageQuery))),
  );

  app.delete('/auth/devices/:device_id', signedIn, async (c) => {
    await asCaller(services, c, async ({ profile, commit }) =>
      commit([await deviceRemoval(services, profile.id, c.req.param('device_id'))]),
    );
    return c.body(null, 204);
  });
}

/** Where a body is optional, one that holds no token counts as none. */
function tokenInBody(c: Context): Promise<string | undefined> {
  return readJson(c, refreshRequest).then(
    (body) => body.refresh_token,
    () => undefined,
  );
}
