import type { Routes } from '../../../shared/api/openapi.ts';
import { confirmed, NOT_A_USER } from '../accounts/routes.openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

export const NO_MAIL = '`mail_disabled`: this stack sends no mail.';
const TOO_MUCH = '`rate_limited`: too much mail has been asked for.';

export const EMAIL_ROUTES: Routes<AuthSchema> = {
  'POST /auth/verify-email': {
    id: 'verifyEmail',
    summary: 'Verify an address',
    json: 'EmailVerification',
    status: 204,
    result: "The address that the token was mailed to is verified, and is the account's.",
    errors: {
      401: '`invalid_verification_token`: it is unknown, used, replaced or expired.',
      409: '`email_taken`: the new address has another account.',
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
