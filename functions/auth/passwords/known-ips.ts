import type { Expiring, UserProfile } from '../../../shared/auth/items.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import { ADDRESS_PREFIX, knownIpKey, loginKey } from '../items.ts';

const KNOWN_IP_SECONDS = 90 * 86_400;
/** About what one request has time for. */
const MAX_MOVED = 5000;

/** Records that the owner used this IP address. Its wrong passwords are then counted apart from everyone else's. */
export function rememberIp({ clock }: AuthContext, email: string, address: string): Write {
  const expires_at = epochSeconds(clock.now()) + KNOWN_IP_SECONDS;
  const put: Expiring = { ...knownIpKey(email, address), expires_at };
  return { put };
}

/** Known IPs are stored by email address, so that a sign-in finds them in its first read. It never throws. */
export async function moveKnownIps({ table, log }: AuthContext, before: UserProfile, email: string): Promise<void> {
  try {
    const known = await table.list<Expiring>({ pk: loginKey(before.email).pk, prefix: ADDRESS_PREFIX }, MAX_MOVED);
    await table.putMany(known.map((item) => ({ ...item, pk: loginKey(email).pk })));
    await table.deleteMany(known);
  } catch (error) {
    log.warn("an account's familiar IP addresses are left to their TTL", { user: before.id, error });
  }
}
