import type { Routes } from '../../../shared/api/openapi.ts';
import { confirmed, LAST_WAY_IN, NOT_A_USER } from '../accounts/routes.openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';
import { FOREIGN_PAGE, SIGN_IN_ERRORS, TOKENS, TOO_MANY_STARTS, VISITOR } from '../sessions/routes.openapi.ts';

const access = 'reader';
const params = { name: "One of the stack's `auth.providers`" };
const NO_PROVIDER = '`provider_not_found`: the stack has no such provider.';
const CALLING = { 404: NO_PROVIDER, 503: '`provider_unavailable`: the provider is down, or set up wrongly.' };
const NOT_FINISHED = '`invalid_flow`, `provider_refused`: begin again.';
const BEGUN =
  'Within ten minutes the browser must come back to `return_to`, which then has a `freshet_answer` parameter.';

export const PROVIDER_ROUTES: Routes<AuthSchema> = {
  'POST /auth/providers/{name}/login/start': {
    id: 'startProviderLogIn',
    summary: 'Begin a sign-in through a provider',
    params,
    requestHeaders: VISITOR.header,
    json: 'ProviderStart',
    result: BEGUN,
    returns: 'ProviderFlow',
    errors: { ...VISITOR.errors, ...CALLING, ...TOO_MANY_STARTS },
  },
  'POST /auth/providers/{name}/login': {
    id: 'logInWithProvider',
    summary: 'Sign in through a provider',
    description: 'A new user gets an account, unless registration is closed.',
    params,
    requestHeaders: VISITOR.header,
    json: 'ProviderLogin',
    result: "The device's tokens.",
    returns: TOKENS,
    errors: {
      ...CALLING,
      401: SIGN_IN_ERRORS,
      403: `${NOT_FINISHED} \`registration_closed\`: no account is linked. ${FOREIGN_PAGE} ${VISITOR.errors[403]}`,
      409: '`account_not_linked`: an account already has the email address, and its owner must link the provider.',
      429: '`rate_limited`: too many registrations have come from your IP address.',
    },
  },
  'GET /auth/providers': {
    id: 'listProviders',
    summary: 'List providers',
    access,
    result: 'Every provider of the stack, and whether you have linked it.',
    returns: 'ProviderPage',
  },
  'POST /auth/providers/{name}/link/start': {
    id: 'startLink',
    summary: 'Begin linking a provider',
    access,
    params,
    json: 'LinkStart',
    result: BEGUN,
    returns: 'ProviderFlow',
    errors: confirmed(CALLING),
  },
  'POST /auth/providers/{name}/link': {
    id: 'linkProvider',
    summary: 'Link a provider',
    access,
    params,
    json: 'Link',
    status: 204,
    result: 'You can now sign in through the provider.',
    errors: {
      ...CALLING,
      403: `${NOT_FINISHED} ${NOT_A_USER}`,
      409: '`identity_taken`: that user of the provider is linked to another account. `provider_linked`: your account is linked to another user of the provider.',
    },
  },
  'DELETE /auth/providers/{name}/link': {
    id: 'unlinkProvider',
    summary: 'Unlink a provider',
    access,
    params,
    json: 'Confirmation',
    status: 204,
    result: 'You can no longer sign in through the provider.',
    errors: confirmed({ 404: `${NO_PROVIDER} \`provider_not_linked\`: the provider is not linked.`, ...LAST_WAY_IN }),
  },
};
