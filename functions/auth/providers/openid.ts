import { validateAuthResponse } from 'oauth4webapi';
import * as openid from 'openid-client';
import type { ProviderSettings } from '../../../shared/auth/settings.ts';

/** What one visit to a provider is checked against. */
export interface Checks {
  callback: string;
  state: string;
  nonce: string;
  verifier: string;
}

/** Who a provider says has signed in. The last three are as it gave them. */
export interface ProviderUser {
  subject: string;
  email: unknown;
  isVerified: boolean;
  name: unknown;
}

/** For each of at most five calls, within the function's 28 s. */
const TIMEOUT_SECONDS = 5;
const DEFAULT_SCOPES = ['openid', 'email', 'profile'];
const CLIENT_AUTH = { basic: openid.ClientSecretBasic, post: openid.ClientSecretPost };

function configure(
  { issuer, clientId }: ProviderSettings,
  authenticate?: openid.ClientAuth,
): Promise<openid.Configuration> {
  // The construct allows plain HTTP only on loopback.
  const execute = [
    openid.enableNonRepudiationChecks,
    ...(issuer.startsWith('http:') ? [openid.allowInsecureRequests] : []),
  ];
  return openid.discovery(new URL(issuer), clientId, undefined, authenticate, { execute, timeout: TIMEOUT_SECONDS });
}

export async function authorizationUrl(
  provider: ProviderSettings,
  checks: Checks,
  isLinking: boolean,
): Promise<string> {
  return openid.buildAuthorizationUrl(await configure(provider), {
    redirect_uri: checks.callback,
    scope: [...new Set(['openid', ...(provider.scopes ?? DEFAULT_SCOPES)])].join(' '),
    state: checks.state,
    nonce: checks.nonce,
    code_challenge: await openid.calculatePKCECodeChallenge(checks.verifier),
    code_challenge_method: 'S256',
    // So that the user chooses whom to link. Providers disagree on the values of `prompt`.
    ...(isLinking && { max_age: '0' }),
  }).href;
}

/** `answer` is the query that the provider sent to the callback. */
export async function exchange(
  provider: ProviderSettings,
  secret: string,
  checks: Checks,
  answer: string,
): Promise<ProviderUser> {
  let method: keyof typeof CLIENT_AUTH = 'basic';
  const configuration = await configure(provider, (...request) => CLIENT_AUTH[method](secret)(...request));
  const server = configuration.serverMetadata();
  const returned = validateAuthResponse(
    server,
    configuration.clientMetadata(),
    new URLSearchParams(answer),
    checks.state,
  );
  const parameters = {
    code: returned.get('code') ?? '',
    redirect_uri: checks.callback,
    code_verifier: checks.verifier,
  };
  // Not `authorizationCodeGrant`, which cannot take an ID token both with and without its nonce.
  function redeem(by: typeof method): ReturnType<typeof openid.genericGrantRequest> {
    method = by;
    return openid.genericGrantRequest(configuration, 'authorization_code', parameters);
  }

  // Basic is the standard's default, but some providers do not undo its escaping.
  const listsPost = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
  const tokens = await redeem(provider.clientAuth ?? (listsPost ? 'post' : 'basic')).catch((error: unknown) => {
    // A provider lists what any of its clients may use, and may hold this one to Basic.
    if (!provider.clientAuth && listsPost && refusesClient(error)) return redeem('basic');
    throw error;
  });
  const claims = tokens.claims();
  if (!claims) throw new Error('The provider gave no ID token');
  // LinkedIn returns none. PKCE ties the code to this sign-in all the same.
  if ((claims.nonce ?? checks.nonce) !== checks.nonce) throw new Error("The ID token has another sign-in's nonce");

  const { email, email_verified, name } = await fullClaims(configuration, tokens.access_token, claims);
  // Cognito sends it as text.
  return { subject: claims.sub, email, isVerified: String(email_verified) === 'true', name };
}

/** By the standard, an ID token need not have the address when there is an access token to ask for it with. */
async function fullClaims(
  configuration: openid.Configuration,
  accessToken: string,
  claims: openid.IDToken,
): Promise<Record<string, unknown>> {
  const isWhole = claims.email !== undefined && claims.email_verified !== undefined;
  if (isWhole || !configuration.serverMetadata().userinfo_endpoint) return claims;
  try {
    const asked = await openid.fetchUserInfo(configuration, accessToken, claims.sub);
    return asked.email ? asked : claims;
  } catch (error) {
    // The address then counts as unverified.
    if (claims.email !== undefined) return claims;
    throw error;
  }
}

function refusesClient(error: unknown): boolean {
  if (error instanceof openid.WWWAuthenticateChallengeError) return true;
  return error instanceof openid.ResponseBodyError && (error.status === 401 || error.error === 'invalid_client');
}

/** Whether the provider said no to this sign-in, as against being down or set up wrongly. */
export function isRefusal(error: unknown): error is { error: string } {
  if (error instanceof openid.ResponseBodyError) return error.error === 'invalid_grant';
  return error instanceof openid.AuthorizationResponseError;
}

/** Only the messages: the library's errors carry whole responses, with their tokens. */
export function describe(error: unknown): string {
  if (!(error instanceof Error)) return '';
  if (error instanceof openid.ResponseBodyError) return `The provider returned ${error.error}`;
  if (error instanceof openid.WWWAuthenticateChallengeError) return 'The provider refused the client id or secret';
  return [error.message, describe(error.cause)].filter(Boolean).join(': ');
}
