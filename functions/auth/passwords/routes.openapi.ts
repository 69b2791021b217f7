import type { Routes } from '../../../shared/api/openapi.ts';
import { confirmed } from '../accounts/routes.openapi.ts';
import { NO_MAIL } from '../email/routes.openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';
import { TOKENS, VISITOR } from '../sessions/routes.openapi.ts';

export const PASSWORD_ROUTES: Routes<AuthSchema> = {
  'POST /auth/password': {
    id: 'changePassword',
    summary: 'Change your password',
    access: 'reader',
    json: 'PasswordChange',
    result: 'New tokens. All earlier tokens are revoked. A device that sent its cookie gets a new cookie.',
    returns: TOKENS,
    errors: confirmed(),
  },
  'POST /auth/forgot-password': {
    id: 'forgotPassword',
    summary: 'Request a password reset email',
    requestHeaders: VISITOR.header,
    json: 'ForgottenPassword',
    status: 202,
    result:
      'The response is the same for every email address. If an account has the address, it is sent a link whose `token` is a reset token.',
    errors: { ...VISITOR.errors, 403: `${NO_MAIL} ${VISITOR.errors[403]}` },
  },
  'POST /auth/password-reset': {
    id: 'resetPassword',
    summary: 'Set a password with a reset token',
    description: 'This also accepts an invitation.',
    requestHeaders: VISITOR.header,
    json: 'PasswordReset',
    status: 204,
    result: 'The password is set, and all tokens are revoked.',
    errors: { ...VISITOR.errors, 401: '`invalid_reset_token`: the token is unknown, used, replaced or expired.' },
  },
};
