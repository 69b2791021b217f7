import type { Page, PageQuery } from '../../../shared/api/common.ts';
import { type Profile, profileKey, userPartition } from '../../../shared/auth/items.ts';
import type { Query, Table } from '../../../shared/dynamo/table.ts';
import { fromCursor, toPage } from '../../../shared/http/cursor.ts';
import type { AuthContext } from '../context.ts';
import { ADDRESS_PREFIX, directoryPartition, loginKey } from '../items.ts';

/** Users or clients, oldest first. */
export async function listProfiles<Kind extends Profile, View>(
  table: Table,
  kind: Kind['kind'],
  { limit, cursor }: PageQuery,
  present: (profile: Kind) => View,
): Promise<Page<View>> {
  const pk = directoryPartition(kind);
  const rows = await table.list({ pk, after: fromCursor(pk, cursor) }, limit + 1);
  const { items: keys, next_cursor } = toPage(pk, rows, limit, ({ sk }) => profileKey(sk));
  const profiles = await table.getMany<(Kind | undefined)[]>(keys);
  return { items: profiles.flatMap((profile) => (profile ? [present(profile)] : [])), next_cursor };
}

/** About what one request has time to delete. */
const MAX_SWEPT_ITEMS = 10_000;

/** Deletes what a deleted profile leaves behind. It is all dead already and has a TTL, so this may fall short. */
export async function deleteLeftovers({ table, log }: AuthContext, profile: Profile): Promise<void> {
  const queries: Query[] = [{ pk: userPartition(profile.id) }];
  if (profile.kind === 'user') queries.push({ pk: loginKey(profile.email).pk, prefix: ADDRESS_PREFIX });
  try {
    for (const query of queries) await table.deleteMany(await table.list(query, MAX_SWEPT_ITEMS));
  } catch (error) {
    log.warn("a deleted account's items are left to their TTL", { user: profile.id, error });
  }
}
