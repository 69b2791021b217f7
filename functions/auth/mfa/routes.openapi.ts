import type { Routes } from '../../../shared/api/openapi.ts';
import { confirmed, NOT_A_USER } from '../accounts/routes.openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';
import { FOREIGN_PAGE, TOKENS, VISITOR } from '../sessions/routes.openapi.ts';

const access = 'reader';
const GUESSING = '`rate_limited`: there have been too many wrong codes.';
const NOT_ENABLED = { 409: '`mfa_not_enabled`: you have no second factor.' };

export const MFA_ROUTES: Routes<AuthSchema> = {
  'POST /auth/mfa/verify': {
    id: 'verifyCode',
    summary: 'Finish a sign-in with a code',
    description: 'The `mfa_token` of an `mfa_required` problem works for five minutes, and for one sign-in.',
    requestHeaders: VISITOR.header,
    json: 'MfaVerification',
    result: 'The tokens. The `device_id` and `cookie` of the first sign-in request apply.',
    returns: TOKENS,
    errors: {
      401: '`wrong_code`: try another code. `invalid_mfa_token`: sign in again.',
      403: `${FOREIGN_PAGE} ${VISITOR.errors[403]}`,
      429: GUESSING,
    },
  },
  'GET /auth/mfa': {
    id: 'getMfa',
    summary: 'Get your MFA status',
    access,
    result: 'Whether you have a second factor, and whether your role requires one.',
    returns: 'MfaStatus',
    errors: { 403: NOT_A_USER },
  },
  'POST /auth/mfa/totp': {
    id: 'startTotp',
    summary: 'Get a secret for an authenticator app',
    access,
    json: 'Confirmation',
    result: 'The secret. Nothing changes unless you confirm it within 15 minutes.',
    returns: 'TotpSecret',
    errors: confirmed({
      403: '`email_not_verified`: verify your email address first.',
      409: '`mfa_enabled`: you already have a second factor.',
    }),
  },
  'POST /auth/mfa/totp/confirm': {
    id: 'confirmTotp',
    summary: 'Turn the second factor on',
    access,
    json: 'TotpConfirmation',
    result: 'Ten codes that each work once, shown only now. Your other devices are signed out.',
    returns: 'RecoveryCodes',
    errors: {
      403: `\`wrong_code\`: try another code. ${NOT_A_USER}`,
      409: '`mfa_not_begun`: no secret is waiting to be confirmed.',
      429: GUESSING,
    },
  },
  'DELETE /auth/mfa/totp': {
    id: 'removeTotp',
    summary: 'Remove your second factor',
    access,
    json: 'Confirmation',
    status: 204,
    result: 'The second factor and its recovery codes are removed.',
    errors: confirmed(NOT_ENABLED),
  },
  'POST /auth/mfa/recovery-codes': {
    id: 'replaceRecoveryCodes',
    summary: 'Get new recovery codes',
    access,
    json: 'Confirmation',
    result: 'Ten new codes. The earlier codes stop working.',
    returns: 'RecoveryCodes',
    errors: confirmed(NOT_ENABLED),
  },
};
