import { changeEmailRequest, verifyEmailRequest } from '../../../shared/api/auth.ts';
import { spellings } from '../../../shared/email-address.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { invalidField } from '../../../shared/http/problem.ts';
import { randomId } from '../../../shared/ids.ts';
import { profileChange } from '../accounts/accounts.ts';
import { asUser } from '../accounts/caller.ts';
import { confirmedAccount, ownAccount } from '../accounts/own-account.ts';
import { viewerAddress } from '../http/viewer-address.ts';
import { countMail, deliver, requireMail } from '../mail/mailer.ts';
import type { Services } from '../services.ts';
import { releaseAddress } from './release.ts';
import { newVerificationToken, verifyEmail } from './verification.ts';

export function emailRoutes(app: App, services: Services): void {
  const { table, log, signedIn } = services;

  app.post('/auth/verify-email', async (c) => {
    await verifyEmail(services, c, (await readJson(c, verifyEmailRequest)).token);
    return c.body(null, 204);
  });

  app.post('/auth/release-address', async (c) => {
    await releaseAddress(services, (await readJson(c, verifyEmailRequest)).token, viewerAddress(c));
    return c.body(null, 204);
  });

  app.post('/auth/verify-email/resend', signedIn, async (c) => {
    requireMail(services);
    const user = await ownAccount(services, c);
    if (!user.email_verified) {
      await countMail(services, 'verification', user.email, viewerAddress(c));
      const { token, item } = newVerificationToken(services, user);
      await table.put(item);
      await deliver(services, user, { kind: 'verification', token });
    }
    return c.body(null, 202);
  });

  // Only whoever follows the link learns whether another account has the new email address.
  app.post('/auth/email', signedIn, async (c) => {
    requireMail(services);
    const { password, new_email: email } = await readJson(c, changeEmailRequest);
    if (spellings(email).includes(c.get('user').email ?? ''))
      throw invalidField('new_email', 'is your email address already');
    if (/[^ -~].*@/.test(email))
      throw invalidField('new_email', 'must have only ASCII before the @, or no email can reach it');
    const user = await confirmedAccount(services, c, password);
    await countMail(services, 'new address', email, viewerAddress(c));
    const token = await asUser(services, c, async ({ profile: before, commit }) => {
      const { profile, writes } = profileChange(before, { change_id: randomId() });
      const { token, item } = newVerificationToken(services, profile, email);
      await commit([...writes, { put: item }]);
      return token;
    });
    log.info('a change of email address was requested', { event: 'email_change_requested', user: user.id });
    await deliver(services, { id: user.id, email }, { kind: 'new address', token });
    return c.body(null, 202);
  });
}
