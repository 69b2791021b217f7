import type { AccountChange } from 'freshet';
import { put, remove } from './store.js';

/** Keeps a row for each account. A change may come twice, and then leaves the same row. */
export async function handler({ type, user }: AccountChange): Promise<void> {
  if (type === 'deleted') await remove('customer', user.id);
  else await put('customer', { id: user.id, name: user.name, email: user.email });
}
