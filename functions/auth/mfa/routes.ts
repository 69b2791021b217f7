import { confirmTotpRequest, type MfaStatus, mfaVerifyRequest } from '../../../shared/api/sign-in-methods.ts';
import { needsFactor, unmetRequirement } from '../../../shared/auth/authenticate.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { credentialChange } from '../accounts/accounts.ts';
import { readCredentials } from '../accounts/credentials.ts';
import { changeCredentials, confirmedByBody, ownAccount, reportChange } from '../accounts/own-account.ts';
import type { Services } from '../services.ts';
import { keepDeviceSignedIn } from '../sessions/devices.ts';
import { tokenResponse } from '../sessions/refresh-cookie.ts';
import { readSignInRequest } from '../sessions/sign-in-request.ts';
import { answerChallenge, readChallenge } from './challenge.ts';
import { countGuess, newRecoveryCodes, sealSecret, useCode } from './codes.ts';

const ENROLMENT_MILLISECONDS = 15 * 60_000;

const notEnabled = (): Problem => new Problem(409, 'mfa_not_enabled', 'The account has no second factor');

export function mfaRoutes(app: App, services: Services): void {
  const { table, clock, settings, mail, issuer, signedIn } = services;

  app.post('/auth/mfa/verify', async (c) => {
    const { mfa_token: token, code, cookie } = await readJson(c, mfaVerifyRequest);
    const { challenge } = await readChallenge(services, token);
    const request = await readSignInRequest(services, c, {
      device_id: challenge.device,
      cookie: cookie ?? challenge.cookie,
    });
    const tokens = await answerChallenge(services, { user: challenge.user, token, code }, request);
    return tokenResponse(services, c, tokens, request);
  });

  app.get('/auth/mfa', signedIn, async (c) => {
    const user = await ownAccount(services, c);
    const { totp } = await readCredentials(table, user.id);
    const recovery_codes_left = totp?.recovery_codes.length ?? 0;
    return c.json({ enabled: !!totp, required: needsFactor(user, settings), recovery_codes_left } satisfies MfaStatus);
  });

  app.post('/auth/mfa/totp', signedIn, async (c) => {
    const user = await confirmedByBody(services, c);
    // A password reset leaves the second factor, so one added by an attacker would lock out the email address's owner.
    const unverified = unmetRequirement(user, { requireVerifiedEmail: settings.requireVerifiedEmail });
    if (unverified) throw unverified;
    const { newSecret } = await import('./totp.ts');
    const shown = newSecret(mail?.name ?? new URL(issuer).hostname, user.email);
    const sealed_secret = await sealSecret(services, user.id, shown.secret);
    const pending_totp = { sealed_secret, epoch: user.epoch, ends_at: clock.now() + ENROLMENT_MILLISECONDS };
    await changeCredentials(services, c, async (profile, credentials) => {
      if (credentials.totp) throw new Problem(409, 'mfa_enabled', 'The account has a second factor. Remove it first');
      return credentialChange(profile, credentials, { pending_totp }).writes;
    });
    return c.json(shown);
  });

  app.post('/auth/mfa/totp/confirm', signedIn, async (c) => {
    const { code } = await readJson(c, confirmTotpRequest);
    const user = await ownAccount(services, c);
    let refunds: Write[] | undefined;
    const { codes, digests } = newRecoveryCodes();
    await changeCredentials(services, c, async (before, credentials) => {
      const { pending_totp: pending } = credentials;
      if (pending?.epoch !== before.epoch || pending.ends_at <= clock.now()) {
        throw new Problem(409, 'mfa_not_begun', 'No secret is waiting to be confirmed. Ask for a new one');
      }
      refunds ??= await countGuess(services, pending.sealed_secret, code);
      const unused = { sealed_secret: pending.sealed_secret, last_step: 0, recovery_codes: digests };
      const totp = await useCode(services, user.id, unused, code);
      if (!totp) throw new Problem(403, 'wrong_code', "The code is wrong. Check that the device's clock is right");
      // No other device has shown a code, so they are all signed out.
      const edit = { totp, pending_totp: undefined };
      const { profile, writes } = credentialChange(before, credentials, edit, { epoch: before.epoch + 1 });
      return [...writes, ...(await keepDeviceSignedIn(services, profile, c.get('user').deviceId)), ...refunds];
    });
    await reportChange(services, user, 'mfa_added');
    return c.json({ recovery_codes: codes });
  });

  app.post('/auth/mfa/recovery-codes', signedIn, async (c) => {
    const user = await confirmedByBody(services, c);
    const { codes, digests } = newRecoveryCodes();
    await changeCredentials(services, c, async (profile, credentials) => {
      if (!credentials.totp) throw notEnabled();
      return credentialChange(profile, credentials, { totp: { ...credentials.totp, recovery_codes: digests } }).writes;
    });
    await reportChange(services, user, 'recovery_codes_replaced');
    return c.json({ recovery_codes: codes });
  });

  app.delete('/auth/mfa/totp', signedIn, async (c) => {
    const user = await confirmedByBody(services, c);
    await changeCredentials(services, c, async (profile, credentials) => {
      if (!credentials.totp) throw notEnabled();
      return credentialChange(profile, credentials, { totp: undefined }).writes;
    });
    await reportChange(services, user, 'mfa_removed');
    return c.body(null, 204);
  });
}
