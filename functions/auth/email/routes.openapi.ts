import type { Routes } from '../../../shared/api/openapi.ts';
import { confirmed, NOT_A_USER } from '../accounts/routes.openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

export const NO_MAIL = '`mail_disabled`: this stack is not set up to send email.';
const TOO_MUCH = '`rate_limited`: too many emails have been requested.';

export const EMAIL_ROUTES: Routes<AuthSchema> = {
  'POST /auth/verify-email': {
    id: 'verifyEmail',
    summary: 'Verify an email address',
    description:
      "Send the account's access token too, if you have it. Without it, a provider that reports the same email address is not linked automatically.",
    json: 'EmailVerification',
    status: 204,
    result: 'The account has the email address that the token was sent to, and that address is verified.',
    errors: {
      401: '`invalid_verification_token`: the token is unknown, used, replaced or expired.',
      409: '`email_taken`: another account has the new email address.',
    },
  },
  'POST /auth/release-address': {
    id: 'releaseAddress',
    summary: "Take your email address back from someone else's account",
    description: 'The token comes from the link "This is not my account", in an email sent to an unverified address.',
    json: 'EmailVerification',
    status: 204,
    result: 'The email address is free to register, and the account that had it is disabled.',
    errors: {
      401: '`invalid_release_token`: the token is unknown, used or expired, or the email address has been verified.',
      409: '`last_admin`: the account is the last admin who can sign in.',
    },
  },
  'POST /auth/verify-email/resend': {
    id: 'resendVerification',
    summary: 'Send the verification email again',
    access: 'reader',
    status: 202,
    result: 'The email is sent, unless your email address is already verified.',
    errors: { 403: `${NO_MAIL} ${NOT_A_USER}`, 429: TOO_MUCH },
  },
  'POST /auth/email': {
    id: 'changeEmail',
    summary: 'Change your email address',
    access: 'reader',
    json: 'EmailChange',
    status: 202,
    result:
      'A link is sent to the new email address. Verifying it completes the change, and the old address is notified.',
    errors: confirmed({ 403: NO_MAIL, 429: TOO_MUCH }),
  },
};
