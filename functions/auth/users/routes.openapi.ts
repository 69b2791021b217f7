import { usersQuery } from '../../../shared/api/admin.ts';
import type { Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

const access = 'admin';
const params = { id: "The user's id" };
const NO_USER = { 404: '`user_not_found`: there is no such user.' };
const NOT_INVITED = '`not_invited`: they have no open invitation, or can sign in without one.';
const NOT_OWN = { ...NO_USER, 403: '`own_account`: remove your own with your password.' };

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
    description: 'It works while registration is closed.',
    access,
    json: 'NewUser',
    status: 201,
    result: 'The user, and a token that sets their first password within a week. It is mailed if the stack sends mail.',
    returns: 'InvitedUser',
    errors: { 409: '`email_taken`: the address has an account.' },
  },
  'POST /admin/users/{id}/invitation': {
    id: 'inviteAgain',
    summary: 'Send an invitation again',
    description: 'It also serves for a user who was imported with no password.',
    access,
    params,
    status: 201,
    result: 'As for the first invitation, which no longer works.',
    returns: 'InvitedUser',
    errors: { ...NO_USER, 409: `${NOT_INVITED} \`account_disabled\`: enable them first.` },
  },
  'DELETE /admin/users/{id}/invitation': {
    id: 'withdrawInvitation',
    summary: 'Withdraw an invitation',
    access,
    params,
    status: 204,
    result: 'Its link no longer works, and they cannot ask for a reset. The account stays.',
    errors: { ...NO_USER, 409: NOT_INVITED },
  },
  'POST /admin/users/import': {
    id: 'importUsers',
    summary: 'Import users',
    description:
      'It changes no account that exists, and sends no mail. A `detail` says if a ban was therefore not applied.',
    access,
    json: 'UserImport',
    result: 'What became of each user, in their order. One that is refused does not stop the others.',
    returns: 'UserImportResults',
  },
  'PATCH /admin/users/{id}': {
    id: 'updateUser',
    summary: "Change a user's name, address, roles or data, or disable them",
    description: 'All of it is done, or none. Disabling ends all their tokens for good.',
    access,
    params,
    json: 'UserChanges',
    result: 'The user.',
    returns: 'User',
    errors: { ...NO_USER, 409: '`last_admin`, `email_taken`: it would leave no admin, or the address has an account.' },
  },
  'DELETE /admin/users/{id}': {
    id: 'deleteUser',
    summary: 'Delete a user',
    access,
    params,
    status: 204,
    result: 'The account and its tokens are gone.',
    errors: { ...NO_USER, 409: '`last_admin`: it would leave no admin.' },
  },
  'POST /admin/users/{id}/logout': {
    id: 'logUserOut',
    summary: 'Sign a user out everywhere',
    access,
    params,
    status: 204,
    result: 'All their tokens have ended.',
    errors: NO_USER,
  },
  'DELETE /admin/users/{id}/mfa': {
    id: 'removeUserMfa',
    summary: "Remove a user's lost second factor",
    access,
    params,
    status: 204,
    result: 'They have none. If they had one, they are signed out everywhere.',
    errors: NOT_OWN,
  },
  'DELETE /admin/users/{id}/passkeys': {
    id: 'removeUserPasskeys',
    summary: "Remove a user's passkeys",
    access,
    params,
    status: 204,
    result: 'They have none. If they had any, they are signed out everywhere.',
    errors: NOT_OWN,
  },
  'POST /admin/users/{id}/reset-token': {
    id: 'issueResetToken',
    summary: 'Issue a password reset token',
    access,
    params,
    status: 201,
    result: 'A token to pass to the user. It works once, within an hour, and voids earlier ones.',
    returns: 'ResetToken',
    errors: NO_USER,
  },
};
