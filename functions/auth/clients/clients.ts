import { timingSafeEqual } from 'node:crypto';
import type { ClientView, NewClient } from '../../../shared/api/admin.ts';
import type { OAuthTokens } from '../../../shared/api/oauth.ts';
import { audience, ID_PATTERN } from '../../../shared/auth/claims.ts';
import { type ClientProfile, type Profile, profileKey, type Token, tokenKey } from '../../../shared/auth/items.ts';
import type { Key } from '../../../shared/dynamo/writes.ts';
import { digest, randomId, sortableId } from '../../../shared/ids.ts';
import { epochSeconds } from '../../../shared/time.ts';
import { checkRoles } from '../accounts/accounts.ts';
import type { Caller } from '../accounts/caller.ts';
import { deleteLeftovers } from '../accounts/directory.ts';
import type { AuthContext } from '../context.ts';
import { clientSecretKey, directoryKey } from '../items.ts';
import type { Sign } from '../keys/key-ring.ts';

interface ClientSecret extends Key {
  /** A fast hash is enough: the secret is 256 random bits. */
  digest: string;
}

export function presentClient({ id, name, role, roles = [], created_at }: ClientProfile): ClientView {
  return { client_id: id, name, role, roles, created_at };
}

export async function createClient(
  { clock, settings }: AuthContext,
  { commit }: Caller,
  { name, role, roles }: Pick<ClientProfile, 'name' | 'role' | 'roles'>,
): Promise<NewClient> {
  const id = `client-${sortableId(clock.now())}`;
  const created_at = new Date(clock.now()).toISOString();
  const key = profileKey(id);
  const access = { role, roles: checkRoles(settings, roles) };
  const profile: ClientProfile = { ...key, kind: 'client', id, name, ...access, disabled: false, epoch: 0, created_at };
  const client_secret = randomId() + randomId();
  const secret: ClientSecret = { ...clientSecretKey(id), digest: digest(client_secret) };
  await commit([{ put: profile }, { put: secret }, { put: directoryKey(profile) }]);
  return { ...presentClient(profile), client_secret };
}

/** Resolves to false if there is no such client. */
export async function deleteClient(context: AuthContext, { commit }: Caller, id: string): Promise<boolean> {
  const { table } = context;
  const profile = ID_PATTERN.test(id) ? await table.get<Profile>(profileKey(id)) : undefined;
  if (profile?.kind !== 'client') return false;
  await commit([{ delete: profile }, { delete: clientSecretKey(id) }, { delete: directoryKey(profile) }]);
  await deleteLeftovers(context, profile);
  return true;
}

/** The client, if the secret is its own. */
export async function checkClient(
  { table }: AuthContext,
  id: string,
  secret: string,
): Promise<ClientProfile | undefined> {
  if (!ID_PATTERN.test(id)) return undefined;
  const [profile, stored] = await table.getMany<[ClientProfile | undefined, ClientSecret | undefined]>([
    profileKey(id),
    clientSecretKey(id),
  ]);
  return stored && timingSafeEqual(Buffer.from(stored.digest), Buffer.from(digest(secret))) ? profile : undefined;
}

export async function issueClientToken(
  { table, clock, settings, issuer }: AuthContext,
  sign: Sign,
  { id, epoch }: ClientProfile,
): Promise<OAuthTokens> {
  const jti = randomId();
  const iat = epochSeconds(clock.now());
  const exp = iat + settings.accessSeconds;
  const key = tokenKey(id, jti);
  await table.put<Token>({ ...key, jti, user: id, epoch, kind: 'access', state: 'active', expires_at: exp });
  const claims = { iss: issuer, aud: audience(issuer, 'access'), sub: id, client_id: id, jti, iat, nbf: iat, exp };
  return { access_token: await sign('access', claims), token_type: 'Bearer', expires_in: settings.accessSeconds };
}
