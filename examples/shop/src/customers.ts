import type { AccountChange } from 'freshet';
import { put, remove } from './store.js';

/** Stores an item for each account. A change may be delivered twice, which leaves the same item. */
export async function handler({ type, user }: AccountChange): Promise<void> {
  if (type === 'deleted') await remove('customer', user.id);
  else await put('customer', { id: user.id, name: user.name, email: user.email });
}
