import type { Routes } from '../../../shared/api/openapi.ts';
import { confirmed, LAST_WAY_IN, NOT_A_USER } from '../accounts/routes.openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';
import { FOREIGN_PAGE, SIGN_IN_ERRORS, TOKENS, TOO_MANY_STARTS, VISITOR } from '../sessions/routes.openapi.ts';

const access = 'reader';
const params = { id: 'One of your passkeys' };
const NO_PASSKEY = { 404: '`passkey_not_found`: you have no such passkey.' };
const FULL = { 409: '`too_many_passkeys`: you already have 20 passkeys.' };
const NOT_FOR_PAGE = '`origin_not_allowed`: this page may not use passkeys.';

export const PASSKEY_ROUTES: Routes<AuthSchema> = {
  'POST /auth/passkeys/login/start': {
    id: 'startPasskeyLogIn',
    summary: 'Begin a sign-in with a passkey',
    requestHeaders: VISITOR.header,
    result: 'Options for `PublicKeyCredential.parseRequestOptionsFromJSON()`. They work once, within five minutes.',
    returns: 'PasskeyOptions',
    errors: { ...VISITOR.errors, 403: `${NOT_FOR_PAGE} ${VISITOR.errors[403]}`, ...TOO_MANY_STARTS },
  },
  'POST /auth/passkeys/login': {
    id: 'logInWithPasskey',
    summary: 'Sign in with a passkey',
    requestHeaders: VISITOR.header,
    json: 'PasskeyLogin',
    result: "The device's tokens.",
    returns: TOKENS,
    errors: {
      401: `\`invalid_passkey\`: the passkey was rejected. ${SIGN_IN_ERRORS}`,
      403: `${FOREIGN_PAGE} ${VISITOR.errors[403]}`,
    },
  },
  'POST /auth/passkeys/start': {
    id: 'startPasskey',
    summary: 'Begin adding a passkey',
    access,
    json: 'Confirmation',
    result: 'Options for `PublicKeyCredential.parseCreationOptionsFromJSON()`. They work once, within five minutes.',
    returns: 'PasskeyOptions',
    errors: confirmed({ ...FULL, 403: NOT_FOR_PAGE }),
  },
  'POST /auth/passkeys': {
    id: 'addPasskey',
    summary: 'Add a passkey',
    access,
    json: 'NewPasskey',
    status: 201,
    result: 'The passkey.',
    returns: 'Passkey',
    errors: { ...FULL, 403: NOT_A_USER },
  },
  'GET /auth/passkeys': {
    id: 'listPasskeys',
    summary: 'List your passkeys',
    access,
    result: 'All your passkeys, oldest first.',
    returns: 'PasskeyPage',
  },
  'PATCH /auth/passkeys/{id}': {
    id: 'renamePasskey',
    summary: 'Rename a passkey',
    access,
    params,
    json: 'PasskeyChanges',
    status: 204,
    result: 'The passkey is renamed.',
    errors: { ...NO_PASSKEY, 403: NOT_A_USER },
  },
  'DELETE /auth/passkeys/{id}': {
    id: 'removePasskey',
    summary: 'Remove a passkey',
    access,
    params,
    json: 'Confirmation',
    status: 204,
    result: 'The passkey is removed.',
    errors: confirmed({ ...NO_PASSKEY, ...LAST_WAY_IN }),
  },
};
