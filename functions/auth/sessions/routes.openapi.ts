import { pageQuery } from '../../../shared/api/common.ts';
import type { Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

export const SIGN_IN_ERRORS =
  '`account_disabled`: the account is disabled. `mfa_required`: send `mfa_token` and a code to `/auth/mfa/verify`.';
export const TOO_MANY_STARTS = { 429: '`rate_limited`: too many sign-ins were begun from your IP address.' };
export const FOREIGN_PAGE = '`origin_not_allowed`: this page may not use the cookie.';
export const TOKENS: AuthSchema[] = ['Tokens', 'CookieTokens'];
export const VISITOR = {
  header: {
    'X-Visitor-Address':
      "The visitor's IP address, for rate limits. Only a server that sends a client's token may set it",
  },
  errors: {
    401: '`missing_token`, `invalid_token`: `X-Visitor-Address` came without a valid token.',
    403: '`not_a_client`: only a client may send `X-Visitor-Address`.',
  },
};

export const SESSION_ROUTES: Routes<AuthSchema> = {
  'POST /auth/login': {
    id: 'logIn',
    summary: 'Sign in',
    description: 'Replaces the tokens that the device had. A missing `device_id` is generated.',
    requestHeaders: VISITOR.header,
    json: 'Login',
    result: "The device's tokens.",
    returns: TOKENS,
    errors: {
      401: `\`invalid_credentials\`: the email address or the password is wrong. ${SIGN_IN_ERRORS}`,
      403: `${FOREIGN_PAGE} ${VISITOR.errors[403]}`,
      429: '`rate_limited`: there have been too many wrong passwords, or too many sign-ins.',
    },
  },
  'POST /auth/refresh': {
    id: 'refresh',
    summary: 'Refresh the tokens',
    description:
      'Exchanges the refresh token in the body, or else in the cookie, for new tokens. Using the old token again after the grace window counts as theft, and signs you out.',
    requestHeaders: {
      'Idempotency-Key':
        'A random value. Store it before you send it. A retry with the same key gets the same tokens, even after the grace window',
    },
    json: 'Refresh',
    optionalBody: true,
    result: 'The new tokens.',
    returns: TOKENS,
    errors: {
      401: '`missing_token`, `invalid_token`, `token_expired`, `token_revoked`, `token_reused`: sign in again.',
      403: FOREIGN_PAGE,
    },
  },
  'POST /auth/logout': {
    id: 'logOut',
    summary: 'Sign this device out',
    description:
      "Instead of a valid access token, you can send the device's refresh token, in the body or the cookie. The device's last access token also works after it has expired.",
    access: 'reader',
    json: 'Refresh',
    optionalBody: 'lenient',
    status: 204,
    result: "The device's tokens are revoked. For a client, all its tokens are revoked.",
    errors: { 403: FOREIGN_PAGE },
  },
  'POST /auth/logout-all': {
    id: 'logOutEverywhere',
    summary: 'Sign every device out',
    access: 'reader',
    status: 204,
    result: 'All your tokens are revoked.',
  },
  'GET /auth/devices': {
    id: 'listDevices',
    summary: 'List your devices',
    access: 'reader',
    query: pageQuery,
    result: 'The devices that are signed in.',
    returns: 'DevicePage',
  },
  'DELETE /auth/devices/{device_id}': {
    id: 'endDevice',
    summary: 'Sign a device out',
    access: 'reader',
    params: { device_id: 'One of your devices' },
    status: 204,
    result: "The device's tokens are revoked.",
    errors: { 404: '`device_not_found`: you have no such device.' },
  },
};
