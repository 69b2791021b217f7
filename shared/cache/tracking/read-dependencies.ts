import type { CacheContext } from '../context.ts';
import { currentFill, type Fill, type Used } from '../filling/dependencies.ts';
import { holdStamps, type Stamps, writtenAt } from '../storage/stamps.ts';
import type { Access } from './calls.ts';
import { indexTag, itemTag, partitionTag, tableTag } from './derived-tags.ts';
import type { Schema, Watched } from './schemas.ts';

interface TrackingContext extends CacheContext {
  watched: Watched;
  schemaOf(table: string): Promise<Schema>;
}

/** Past this many keys a fill depends on whole tables, since an edge holds only 50 tags for a response. */
const MAX_KEYS = 32;
/** A stamp's time is by another machine's clock. */
const STAMP_DELAY = 500;

/** What the reads of one command depend on, with the stamps as they are before it is sent. It never throws. */
export async function dependenciesOf(
  context: TrackingContext,
  reads: Access[],
  fills: Fill[],
): Promise<{ used: Used[]; canBeConsistent: boolean }> {
  async function ofTable(table: string): Promise<Used> {
    const own = reads.filter((read) => read.table === table);
    // Without the schema, any index may be global.
    const indexed = own.some(({ index }) => index !== undefined);
    if (!Object.hasOwn(context.watched, table)) return { unwatched: table || 'of an unknown command', indexed };
    try {
      return await ofWatchedTable(context, await context.schemaOf(table), own, fills);
    } catch (error) {
      context.log.warn('a watched table could not be described', { table, error }, { CacheErrors: 1 });
      return { sound: false, indexed };
    }
  }
  const used = await Promise.all([...new Set(reads.map(({ table }) => table))].map(ofTable));
  return { used, canBeConsistent: !used.some(({ indexed }) => indexed) };
}

async function ofWatchedTable(context: TrackingContext, schema: Schema, reads: Access[], fills: Fill[]): Promise<Used> {
  const indexed = reads.some((read) => isGlobal(schema, read));
  // Without its stamps the result is not cached, but the read must still be consistent.
  if (!fills.some(({ sound }) => sound)) return { sound: false, indexed };

  const { asked, prefetched } = currentFill() ?? (fills[0] as Fill);
  const whole = tableTag(schema);
  const exact = [...new Set(reads.map((read) => tagOfRead(schema, read) ?? whole))];
  // Loaders that run side by side depend on each other's reads.
  const keys = Math.max(fills.length, asked.size + exact.filter((tag) => !asked.has(tag)).length);
  const tags = keys > MAX_KEYS || asked.has(whole) ? [whole] : exact;

  const unasked = tags.filter((tag) => !asked.has(tag));
  if (unasked.length > 0) {
    // A later read of an index in this fill may come to depend on the whole table's stamp.
    const dated = indexed || (unasked.includes(whole) && schema.hasGlobalIndex);
    const lifetime = Math.max(...fills.map((fill) => fill.lifetime));
    const holding = context.allowance.optional(() => holdStamps(context, unasked, { lifetime, dated, prefetched }));
    for (const tag of unasked) asked.set(tag, holding);
  }
  const stamps: Stamps = new Map();
  let busyUntil = 0;
  for (const tag of tags) {
    const held = await asked.get(tag);
    const stamp = held?.stamps.get(tag);
    if (stamp === undefined) return { sound: false, indexed };
    stamps.set(tag, stamp);
    busyUntil = Math.max(busyUntil, held?.busyUntil ?? 0);
  }

  const lag = context.watched[schema.table] ?? 0;
  const caughtUp = Math.max(...[...stamps.values()].map(writtenAt)) + STAMP_DELAY + lag;
  const mayLag = indexed && lag > 0 && context.clock.now() < caughtUp;
  return { stamps, busyUntil, indexed, ...(mayLag && { provisional: true, freshUntil: caughtUp }) };
}

/** An index that was added since the table was described is global, as no other kind can be. */
function isGlobal({ localIndexes }: Schema, { index }: Access): boolean {
  return index !== undefined && !localIndexes.includes(index);
}

function tagOfRead(schema: Schema, read: Access): string | undefined {
  const { index = '', item, partition } = read;
  if (item) return itemTag(schema, item);
  if (!partition) return undefined;
  if (isGlobal(schema, read)) return indexTag(schema, index, partition);
  return schema.key.length > 1 ? partitionTag(schema, partition) : itemTag(schema, partition);
}
