import * as v from 'valibot';
import * as auth from '../../shared/api/auth.ts';
import * as ways from '../../shared/api/sign-in-methods.ts';
import { importedUser, MAX_USERS_PER_REQUEST, userImportRequest, userImportResponse } from './import/schemas.ts';

const FIXED = {
  Login: auth.loginRequest,
  Refresh: auth.refreshRequest,
  Tokens: auth.tokensResponse,
  CookieTokens: auth.cookieTokensResponse,
  Me: auth.meResponse,
  MeChanges: auth.updateMeRequest,
  ForgottenPassword: auth.forgotPasswordRequest,
  EmailVerification: auth.verifyEmailRequest,
  EmailChange: auth.changeEmailRequest,
  AccountDeletion: auth.passwordRequest,
  Confirmation: v.object(auth.passwordRequest.entries),
  MfaVerification: ways.mfaVerifyRequest,
  MfaStatus: ways.mfaResponse,
  TotpSecret: ways.totpResponse,
  TotpConfirmation: ways.confirmTotpRequest,
  RecoveryCodes: ways.recoveryCodesResponse,
  PasskeyOptions: ways.passkeyOptionsResponse,
  PasskeyLogin: ways.passkeyLoginRequest,
  NewPasskey: ways.newPasskeyRequest,
  PasskeyChanges: ways.renamePasskeyRequest,
  Passkey: ways.passkeyResponse,
  PasskeyPage: ways.passkeysResponse,
  ProviderStart: ways.providerStartRequest,
  ProviderFlow: ways.flowResponse,
  ProviderLogin: ways.providerLoginRequest,
  LinkStart: ways.linkStartRequest,
  Link: ways.linkRequest,
  ProviderPage: ways.providersResponse,
  Device: auth.deviceResponse,
  DevicePage: auth.devicesResponse,
  OAuthTokenRequest: auth.oauthTokenRequest,
  OAuthTokenForm: auth.oauthTokenForm,
  OAuthTokens: auth.oauthTokenResponse,
  Introspection: auth.introspectionResponse,
  Discovery: auth.discoveryResponse,
  Jwks: auth.jwksResponse,
  User: auth.userResponse,
  InvitedUser: auth.newUserResponse,
  UserImport: v.strictObject({
    ...userImportRequest.entries,
    users: v.pipe(v.array(importedUser), v.maxLength(MAX_USERS_PER_REQUEST)),
  }),
  UserImportResults: userImportResponse,
  UserPage: auth.usersResponse,
  ResetToken: auth.resetTokenResponse,
  Client: auth.clientResponse,
  ClientWithSecret: auth.newClientResponse,
  ClientPage: auth.clientsResponse,
  SigningKey: auth.keyResponse,
  SigningKeyPage: auth.keysResponse,
  OAuthError: auth.oauthErrorResponse,
};

const WITH_NEW_PASSWORD = {
  Registration: auth.registerRequest,
  PasswordChange: auth.changePasswordRequest,
  PasswordReset: auth.resetPasswordRequest,
};

export type AuthSchema = keyof typeof FIXED | keyof typeof WITH_NEW_PASSWORD | 'NewUser' | 'UserChanges' | 'NewClient';

export function authSchemas(minPasswordLength: number, ownRoles: string[]): Record<string, v.GenericSchema> {
  const sized = Object.entries(WITH_NEW_PASSWORD).map(([name, make]) => [name, make(minPasswordLength)]);
  // Only in requests. An account keeps a role that the stack has since dropped.
  const names = ownRoles.length > 0 ? v.array(v.picklist(ownRoles)) : v.pipe(v.array(v.string()), v.maxLength(0));
  const roles = v.optional(v.pipe(names, v.description("All that it is to have of the stack's `auth.roles`")));
  return {
    ...FIXED,
    ...Object.fromEntries(sized),
    NewUser: v.strictObject({ ...auth.newUserRequest.entries, roles }),
    UserChanges: v.strictObject({ ...auth.updateUserRequest.entries, roles }),
    NewClient: v.object({ ...auth.createClientRequest.entries, roles }),
  };
}
