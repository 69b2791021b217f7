import * as v from 'valibot';
import * as admin from '../../shared/api/admin.ts';
import * as auth from '../../shared/api/auth.ts';
import * as oauth from '../../shared/api/oauth.ts';
import * as methods from '../../shared/api/sign-in-methods.ts';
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
  MfaVerification: methods.mfaVerifyRequest,
  MfaStatus: methods.mfaResponse,
  TotpSecret: methods.totpResponse,
  TotpConfirmation: methods.confirmTotpRequest,
  RecoveryCodes: methods.recoveryCodesResponse,
  PasskeyOptions: methods.passkeyOptionsResponse,
  PasskeyLogin: methods.passkeyLoginRequest,
  NewPasskey: methods.newPasskeyRequest,
  PasskeyChanges: methods.renamePasskeyRequest,
  Passkey: methods.passkeyResponse,
  PasskeyPage: methods.passkeysResponse,
  ProviderStart: methods.providerStartRequest,
  ProviderFlow: methods.flowResponse,
  ProviderLogin: methods.providerLoginRequest,
  LinkStart: methods.linkStartRequest,
  Link: methods.linkRequest,
  ProviderPage: methods.providersResponse,
  Device: auth.deviceResponse,
  DevicePage: auth.devicesResponse,
  OAuthTokenRequest: oauth.oauthTokenRequest,
  OAuthTokenForm: oauth.oauthTokenForm,
  OAuthTokens: oauth.oauthTokenResponse,
  Introspection: oauth.introspectionResponse,
  Discovery: oauth.discoveryResponse,
  Jwks: oauth.jwksResponse,
  User: admin.userResponse,
  InvitedUser: admin.newUserResponse,
  UserImport: v.strictObject({
    ...userImportRequest.entries,
    users: v.pipe(v.array(importedUser), v.maxLength(MAX_USERS_PER_REQUEST)),
  }),
  UserImportResults: userImportResponse,
  UserPage: admin.usersResponse,
  ResetToken: admin.resetTokenResponse,
  Client: admin.clientResponse,
  ClientWithSecret: admin.newClientResponse,
  ClientPage: admin.clientsResponse,
  SigningKey: admin.keyResponse,
  SigningKeyPage: admin.keysResponse,
  OAuthError: oauth.oauthErrorResponse,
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
  const roles = v.optional(
    v.pipe(names, v.description("The complete list of custom roles to give, from the stack's `auth.roles`")),
  );
  return {
    ...FIXED,
    ...Object.fromEntries(sized),
    NewUser: v.strictObject({ ...admin.newUserRequest.entries, roles }),
    UserChanges: v.strictObject({ ...admin.updateUserRequest.entries, roles }),
    NewClient: v.object({ ...admin.createClientRequest.entries, roles }),
  };
}
