import { usersQuery } from '../../../shared/api/admin.ts';
import type { Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

const access = 'admin';
const params = { id: "The user's id" };
const NO_USER = { 404: '`user_not_found`: there is no such user.' };
const NOT_INVITED = '`not_invited`: the user has no open invitation, or can sign in without one.';
const NOT_OWN = {
  ...NO_USER,
  403: '`own_account`: this is your own account. Use the `/auth` route, with your password.',
};

export const ADMIN_USER_ROUTES: Routes<AuthSchema> = {
  'GET /admin/users': {
    id: 'listUsers',
    summary: 'List users',
    access,
    query: usersQuery,
    result: 'All users, or the one with that `email`.',
    returns: 'UserPage',
  },
  'POST /admin/users': {
    id: 'inviteUser',
    summary: 'Invite a user',
    description: 'This also works while registration is closed.',
    access,
    json: 'NewUser',
    status: 201,
    result:
      'The user, and a token that sets their first password within a week. The token is emailed to them if the stack sends email.',
    returns: 'InvitedUser',
    errors: { 409: '`email_taken`: an account already has this email address.' },
  },
  'POST /admin/users/{id}/invitation': {
    id: 'inviteAgain',
    summary: 'Send an invitation again',
    description: 'This also works for a user who was imported with no password.',
    access,
    params,
    status: 201,
    result: 'The user and a new token. The earlier invitation stops working.',
    returns: 'InvitedUser',
    errors: { ...NO_USER, 409: `${NOT_INVITED} \`account_disabled\`: enable the user first.` },
  },
  'DELETE /admin/users/{id}/invitation': {
    id: 'withdrawInvitation',
    summary: 'Withdraw an invitation',
    access,
    params,
    status: 204,
    result: 'The link stops working, and the user cannot request a password reset. The account stays.',
    errors: { ...NO_USER, 409: NOT_INVITED },
  },
  'POST /admin/users/import': {
    id: 'importUsers',
    summary: 'Import users',
    description:
      'Existing accounts are not changed, and no email is sent. If an existing account was to be disabled, `detail` says that it was not.',
    access,
    json: 'UserImport',
    result: 'The result for each user, in request order. A rejected user does not stop the others.',
    returns: 'UserImportResults',
  },
  'PATCH /admin/users/{id}': {
    id: 'updateUser',
    summary: "Change a user's name, email address, roles or data, or disable them",
    description:
      'The change is atomic. Disabling a user revokes all their tokens, and enabling the user again does not restore them.',
    access,
    params,
    json: 'UserChanges',
    result: 'The user.',
    returns: 'User',
    errors: {
      ...NO_USER,
      409: '`last_admin`: the user is the last admin who can sign in. `email_taken`: another account has the email address.',
    },
  },
  'DELETE /admin/users/{id}': {
    id: 'deleteUser',
    summary: 'Delete a user',
    access,
    params,
    status: 204,
    result: 'The account is deleted and its tokens are revoked.',
    errors: { ...NO_USER, 409: '`last_admin`: the user is the last admin who can sign in.' },
  },
  'POST /admin/users/{id}/logout': {
    id: 'logUserOut',
    summary: 'Sign a user out everywhere',
    access,
    params,
    status: 204,
    result: "All the user's tokens are revoked.",
    errors: NO_USER,
  },
  'DELETE /admin/users/{id}/mfa': {
    id: 'removeUserMfa',
    summary: "Remove a user's lost second factor",
    access,
    params,
    status: 204,
    result: 'The user has no second factor. If they had one, they are signed out everywhere.',
    errors: NOT_OWN,
  },
  'DELETE /admin/users/{id}/passkeys': {
    id: 'removeUserPasskeys',
    summary: "Remove a user's passkeys",
    access,
    params,
    status: 204,
    result: 'The user has no passkeys. If they had any, they are signed out everywhere.',
    errors: NOT_OWN,
  },
  'POST /admin/users/{id}/reset-token': {
    id: 'issueResetToken',
    summary: 'Issue a password reset token',
    access,
    params,
    status: 201,
    result: 'A token to pass to the user. It works once, within an hour, and earlier reset tokens stop working.',
    returns: 'ResetToken',
    errors: NO_USER,
  },
};
