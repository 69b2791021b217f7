import {
  changePasswordRequest,
  checkNewPassword,
  forgotPasswordRequest,
  resetPasswordRequest,
} from '../../../shared/api/auth.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { newPassword } from '../accounts/accounts.ts';
import { asUser } from '../accounts/caller.ts';
import { confirmedAccount } from '../accounts/own-account.ts';
import { viewerAddress, visitorAddress } from '../http/viewer-address.ts';
import { trySendEmail } from '../mail/mailer.ts';
import type { Services } from '../services.ts';
import { cookieIsOfDevice, tokenResponse } from '../sessions/refresh-cookie.ts';
import { hashPassword } from './hashing.ts';
import { requestReset, resetPassword } from './reset.ts';

export function passwordRoutes(app: App, services: Services): void {
  const { log, settings, scryptCost, sessions, verify, signedIn } = services;

  app.post('/auth/forgot-password', async (c) => {
    const { email } = await readJson(c, forgotPasswordRequest);
    await requestReset(services, email, await visitorAddress(c, verify));
    return c.body(null, 202);
  });

  app.post('/auth/password-reset', async (c) => {
    const body = await readJson(c, resetPasswordRequest(settings.minPasswordLength));
    const address = await visitorAddress(c, verify);
    await resetPassword(services, { token: body.reset_token, password: body.new_password, address });
    return c.body(null, 204);
  });

  app.post('/auth/password', signedIn, async (c) => {
    const body = await readJson(c, changePasswordRequest(settings.minPasswordLength));
    const { email, deviceId } = c.get('user');
    checkNewPassword('new_password', body.new_password, email ?? '');
    const asCookie = cookieIsOfDevice(services, c, deviceId);
    const user = await confirmedAccount(services, c, body.current_password);
    const hash = await hashPassword(body.new_password, scryptCost);
    const device = { deviceId, userAgent: c.req.header('user-agent'), address: viewerAddress(c) };
    const tokens = await asUser(services, c, ({ profile: before, checks }) => {
      const { profile, writes } = newPassword(before, hash);
      return sessions.start({
        profile,
        writes: [...writes, ...checks],
        ...device,
        way: 'password',
        hasPassedFactor: true,
      });
    });
    log.info('password changed', { event: 'password_changed', user: user.id, address: device.address });
    await trySendEmail(services, user, { kind: 'password changed' });
    return tokenResponse(services, c, tokens, { asCookie });
  });
}
