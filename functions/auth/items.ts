/** The items of the tokens table that only the auth function may read. Credentials and tickets have their own files. */
import type { Profile } from '../../shared/auth/items.ts';
import type { Key } from '../../shared/dynamo/writes.ts';
import { digest } from '../../shared/ids.ts';

export const ADDRESS_PREFIX = 'address#';

export const loginKey = (email: string): Key => ({ pk: `login#${digest(email)}`, sk: 'login' });
export const knownIpKey = (email: string, address: string): Key => ({
  pk: loginKey(email).pk,
  sk: ADDRESS_PREFIX + digest(address),
});
export const clientSecretKey = (id: string): Key => ({ pk: `client#${id}`, sk: 'secret' });
export const directoryPartition = (kind: Profile['kind']): string => `directory#${kind}`;
export const directoryKey = ({ kind, id }: Profile): Key => ({ pk: directoryPartition(kind), sk: id });
export const privateKeyKey = (kid: string): Key => ({ pk: 'keys#private', sk: kid });
export const ADMINS: Key = { pk: 'admins', sk: 'admins' };

export interface PasswordHash {
  N: number;
  r: number;
  p: number;
  salt: string;
  hash: string;
}

export interface Login extends Key {
  user: string;
  /** An account that was invited, or imported without a hash, has neither of these. */
  password?: PasswordHash;
  /** Another system's hash, until the first good login. */
  imported_hash?: string;
  password_id: string;
}
