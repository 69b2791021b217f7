// Second factors, passkeys and providers.
import * as v from 'valibot';
import { password, signInOptions } from './auth.ts';
import { line, pageOf, text, timestamp } from './common.ts';

const code = v.pipe(text(100, 1), v.description('From the authenticator app, or a recovery code'));

export const confirmTotpRequest = v.object({ code: text(100, 1) });
export const mfaVerifyRequest = v.object({ mfa_token: text(100), code, cookie: signInOptions.cookie });

export const totpResponse = v.object({
  secret: v.pipe(v.string(), v.description('In base32, for typing')),
  uri: v.pipe(v.string(), v.description('For a QR code')),
});
export type TotpSecret = v.InferOutput<typeof totpResponse>;

export const recoveryCodesResponse = v.object({ recovery_codes: v.array(v.string()) });
export type RecoveryCodes = v.InferOutput<typeof recoveryCodesResponse>;

export const mfaResponse = v.object({
  enabled: v.boolean(),
  required: v.pipe(v.boolean(), v.description('Whether your role requires a second factor')),
  recovery_codes_left: v.number(),
});
export type MfaStatus = v.InferOutput<typeof mfaResponse>;

const base64url = v.pipe(text(8000), v.regex(/^[\w-]+$/, 'must be base64url'));

/** What a browser's `PublicKeyCredential.toJSON()` gives, as far as it is read. */
const credential = { id: base64url, rawId: base64url, type: v.literal('public-key') };
const attestation = v.object({
  ...credential,
  response: v.object({ clientDataJSON: base64url, attestationObject: base64url }),
});
export type Attestation = v.InferOutput<typeof attestation>;
const assertion = v.object({
  ...credential,
  response: v.object({
    clientDataJSON: base64url,
    authenticatorData: base64url,
    signature: base64url,
    userHandle: base64url,
  }),
});
export type Assertion = v.InferOutput<typeof assertion>;

export const newPasskeyRequest = v.object({ credential: attestation, name: v.optional(line(100), 'Passkey') });
export const renamePasskeyRequest = v.strictObject({ name: line(100) });
export const passkeyLoginRequest = v.object({ credential: assertion, ...signInOptions });

export const passkeyOptionsResponse = v.record(v.string(), v.unknown());

export const passkeyResponse = v.object({
  id: v.string(),
  name: v.string(),
  domain: v.pipe(v.string(), v.description('It works only on pages of this host')),
  created_at: timestamp,
  last_used_at: v.nullable(timestamp),
});
export type PasskeyView = v.InferOutput<typeof passkeyResponse>;
export const passkeysResponse = pageOf(passkeyResponse);

const return_to = v.pipe(text(2000, 1), v.description('A page of the stack, or of an origin in its `corsOrigins`'));
const returned = {
  flow_token: text(100),
  answer: v.pipe(text(8000), v.description('The `freshet_answer` parameter that `return_to` was opened with')),
};

export const providerStartRequest = v.object({ return_to });
export const linkStartRequest = v.object({ return_to, password });
export const providerLoginRequest = v.object({ ...returned, ...signInOptions });
export const linkRequest = v.object(returned);

export const flowResponse = v.object({
  url: v.pipe(v.string(), v.description('Where to send the browser')),
  flow_token: v.pipe(v.string(), v.description('Store it in that browser. Never put it in a URL')),
});
export type Flow = v.InferOutput<typeof flowResponse>;

const providerResponse = v.object({ name: v.string(), linked: v.boolean(), email: v.nullable(v.string()) });
export type ProviderView = v.InferOutput<typeof providerResponse>;
export const providersResponse = pageOf(providerResponse);
