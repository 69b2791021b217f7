import {
  generateAuthenticationOptions,
  generateRegistrationOptions,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
} from '@simplewebauthn/server';
import { decodeAttestationObject, decodeClientDataJSON, isoBase64URL } from '@simplewebauthn/server/helpers';
import type { Assertion, Attestation } from '../../../shared/api/sign-in-methods.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import type { Passkey } from '../accounts/credentials.ts';

/** One exchange with an authenticator: on which page, and what it is to sign. */
export interface Ceremony {
  page: URL;
  token: string;
}

export function creationOptions(
  { page, token }: Ceremony,
  user: UserProfile,
  existing: Passkey[],
  seconds: number,
): Promise<object> {
  return generateRegistrationOptions({
    rpID: page.hostname,
    rpName: page.hostname,
    challenge: token,
    timeout: seconds * 1000,
    // It comes back with each sign-in, and so finds the account without an email address being typed.
    userID: new TextEncoder().encode(user.id),
    userName: user.email,
    userDisplayName: user.name,
    excludeCredentials: existing.map(({ credential_id: id }) => ({ id })),
    authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
  });
}

export function requestOptions({ page, token }: Ceremony, seconds: number): Promise<object> {
  return generateAuthenticationOptions({
    rpID: page.hostname,
    challenge: token,
    timeout: seconds * 1000,
    userVerification: 'required',
  });
}

/** The token that an authenticator says it has signed, or an empty one. Nothing is checked yet. */
export function tokenIn({ response }: Attestation | Assertion): string {
  try {
    return isoBase64URL.toUTF8String(decodeClientDataJSON(response.clientDataJSON).challenge);
  } catch {
    return '';
  }
}

export function userIn({ response }: Assertion): string {
  return Buffer.from(response.userHandle, 'base64url').toString();
}

function expecting({ page, token }: Ceremony): Record<`expected${'Challenge' | 'Origin' | 'RPID'}`, string> {
  return {
    expectedChallenge: isoBase64URL.fromUTF8String(token),
    expectedOrigin: page.origin,
    expectedRPID: page.hostname,
  };
}

/** The new key. Throws with the cause if the authenticator's response is invalid. */
export async function checkAttestation(
  ceremony: Ceremony,
  credential: Attestation,
): Promise<Pick<Passkey, 'credential_id' | 'public_key' | 'counter'>> {
  // None was asked for, and the library would fetch the revocation lists that a certificate names.
  const attestation = decodeAttestationObject(isoBase64URL.toBuffer(credential.response.attestationObject));
  if (!['none', 'packed'].includes(attestation.get('fmt')) || attestation.get('attStmt').get('x5c')) {
    throw new Error('It carries a certificate');
  }
  const response = { ...credential, clientExtensionResults: {} };
  const { registrationInfo } = await verifyRegistrationResponse({ response, ...expecting(ceremony) });
  if (!registrationInfo) throw new Error('Its signature is wrong');
  const { id, publicKey, counter } = registrationInfo.credential;
  return { credential_id: id, public_key: isoBase64URL.fromBuffer(publicKey), counter };
}

/** The passkey's new counter. Throws with the cause if the authenticator's response is invalid. */
export async function checkAssertion(ceremony: Ceremony, credential: Assertion, passkey: Passkey): Promise<number> {
  const { credential_id: id, public_key, counter } = passkey;
  const { verified, authenticationInfo } = await verifyAuthenticationResponse({
    response: { ...credential, clientExtensionResults: {} },
    credential: { id, publicKey: isoBase64URL.toBuffer(public_key), counter },
    ...expecting(ceremony),
  });
  if (!verified) throw new Error('Its signature is wrong');
  return authenticationInfo.newCounter;
}
