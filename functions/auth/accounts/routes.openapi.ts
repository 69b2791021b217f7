import type { Route, Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';
import { FOREIGN_PAGE, TOKENS, VISITOR } from '../sessions/routes.openapi.ts';

export const NOT_A_USER = '`not_a_user`: the token belongs to a client, not a user.';
export const LAST_WAY_IN = { 409: '`last_way_in`: this is your last sign-in method.' };

/** The errors of a route that asks for the password, with its own. */
export function confirmed(own: Route['errors'] = {}): Route['errors'] {
  const refusal =
    '`wrong_password`: the password is wrong. `sign_in_again`: you have no password, and signed in over five minutes ago.';
  return {
    ...own,
    403: `${refusal} ${NOT_A_USER} ${own[403] ?? ''}`.trim(),
    429: `\`rate_limited\`: there have been too many wrong passwords. ${own[429] ?? ''}`.trim(),
  };
}

export const ACCOUNT_ROUTES: Routes<AuthSchema> = {
  'POST /auth/register': {
    id: 'register',
    summary: 'Create an account',
    requestHeaders: VISITOR.header,
    json: 'Registration',
    status: 201,
    result: 'The tokens of a new `reader`.',
    returns: TOKENS,
    errors: {
      ...VISITOR.errors,
      403: `\`registration_closed\`: registration is closed on this stack. ${FOREIGN_PAGE} ${VISITOR.errors[403]}`,
      409: '`email_taken`: an account already has this email address.',
      429: '`rate_limited`: too many registrations have come from your IP address.',
    },
  },
  'GET /auth/me': {
    id: 'getMe',
    summary: 'Get your account',
    access: 'reader',
    result: 'Your account. For a client, `email` is null.',
    returns: 'Me',
  },
  'PATCH /auth/me': {
    id: 'updateMe',
    summary: 'Change your name',
    access: 'reader',
    json: 'MeChanges',
    result: 'Your updated account.',
    returns: 'Me',
    errors: { 403: NOT_A_USER },
  },
  'DELETE /auth/me': {
    id: 'deleteAccount',
    summary: 'Delete your account',
    access: 'reader',
    json: 'AccountDeletion',
    status: 204,
    result: 'The account is deleted and its tokens are revoked.',
    errors: confirmed({ 409: '`last_admin`: you are the last admin who can sign in.' }),
  },
};
