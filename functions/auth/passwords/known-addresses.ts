import type { Expiring } from '../../../shared/auth/items.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import { knownAddressKey } from '../items.ts';

const KNOWN_ADDRESS_SECONDS = 90 * 86_400;

/** Notes that the account's owner was at this address. Its failures are then counted apart from strangers'. */
export function rememberAddress({ clock }: AuthContext, email: string, address: string): Write {
  const expires_at = epochSeconds(clock.now()) + KNOWN_ADDRESS_SECONDS;
  const put: Expiring = { ...knownAddressKey(email, address), expires_at };
  return { put };
}
