import {
  changeEmailRequest,
  forgotPasswordRequest,
  resetPasswordRequest,
  verifyEmailRequest,
} from '../../../shared/api/auth.ts';
import { spellings } from '../../../shared/email-address.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { invalidField } from '../../../shared/http/problem.ts';
import { randomId } from '../../../shared/ids.ts';
import { profileChange } from '../accounts/accounts.ts';
import { changeAccount, confirmedAccount, ownAccount } from '../accounts/own-account.ts';
import { viewerAddress, visitorAddress } from '../http/viewer-address.ts';
import { countMail, deliver, requireMail } from '../mail/mailer.ts';
import { requestReset, resetPassword } from '../passwords/reset.ts';
import type { Services } from '../services.ts';
import { newProof, spendProof } from './verification.ts';

/** What goes by a link in a mail. */
export function recoveryRoutes(app: App, services: Services): void {
  const { table, log, settings, verify, signedIn } = services;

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

  app.post('/auth/verify-email', async (c) => {
    await spendProof(services, (await readJson(c, verifyEmailRequest)).token);
    return c.body(null, 204);
  });

  app.post('/auth/verify-email/resend', signedIn, async (c) => {
    requireMail(services);
    const user = await ownAccount(services, c);
    if (!user.email_verified) {
      await countMail(services, 'verification', user.email, viewerAddress(c));
      const { token, item } = newProof(services, user);
      await table.put(item);
      await deliver(services, user, { kind: 'verification', token });
    }
    return c.body(null, 202);
  });

  // Whether the new address has an account is told only to whoever follows the link.
  app.post('/auth/email', signedIn, async (c) => {
    requireMail(services);
    const { password, new_email: email } = await readJson(c, changeEmailRequest);
    if (spellings(email).includes(c.get('user').email ?? ''))
      throw invalidField('new_email', 'is your address already');
    if (/[^ -~].*@/.test(email))
      throw invalidField('new_email', 'must have only ASCII before the @, or no mail can reach it');
    const user = await confirmedAccount(services, c, password);
    await countMail(services, 'new address', email, viewerAddress(c));
    const token = await changeAccount(services, user, async (before) => {
      const { profile, writes } = profileChange(before, { change_id: randomId() });
      const { token, item } = newProof(services, profile, email);
      await table.transact([...writes, { put: item }]);
      return token;
    });
    log.info('a new address was asked for', { event: 'email_change_requested', user: user.id });
    await deliver(services, { id: user.id, email }, { kind: 'new address', token });
    return c.body(null, 202);
  });

  app.on(['GET', 'POST'], '/auth/pages/:name', async (c) => (await import('../pages/pages.ts')).servePage(services, c));
}
