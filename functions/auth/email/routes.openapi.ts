import type { Routes } from '../../../shared/api/openapi.ts';
import { confirmed, NOT_A_USER } from '../accounts/routes.openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

export const NO_MAIL = '`mail_disabled`: this stack sends no mail.';
const TOO_MUCH = '`rate_limited`: too much mail has been asked for.';

export const EMAIL_ROUTES: Routes<AuthSchema> = {
  'POST /auth/verify-email': {
    id: 'verifyEmail',
    summary: 'Verify an address',
    description:
      "Send the account's access token too, if you have it. Only then may a provider be linked by this address.",
    json: 'EmailVerification',
    status: 204,
    result: "The address that the token was mailed to is verified, and is the account's.",
    errors: {
      401: '`invalid_verification_token`: it is unknown, used, replaced or expired.',
      409: '`email_taken`: the new address has another account.',
    },
  },
  'POST /auth/release-address': {
    id: 'releaseAddress',
    summary: "Take your address from someone else's account",
    description: 'The token is that of the link "This is not my account", in a mail to an unverified address.',
    json: 'EmailVerification',
    status: 204,
    result: 'The address is free to register, and the account that had it is disabled.',
    errors: {
      401: '`invalid_release_token`: it is unknown, used or expired, or the address has been verified.',
      409: '`last_admin`: it would leave no admin.',
    },
  },
  'POST /auth/verify-email/resend': {
    id: 'resendVerification',
    summary: 'Mail the verification link again',
    access: 'reader',
    status: 202,
    result: 'It is mailed, unless your address is verified.',
    errors: { 403: `${NO_MAIL} ${NOT_A_USER}`, 429: TOO_MUCH },
  },
  'POST /auth/email': {
    id: 'changeEmail',
    summary: 'Change your address',
    access: 'reader',
    json: 'EmailChange',
    status: 202,
    result: 'A link is mailed to the new address. Once that is verified the change holds, and the old one is told.',
    errors: confirmed({ 403: NO_MAIL, 429: TOO_MUCH }),
  },
};
