import type { AttributeValue, DynamoDBRecord } from 'aws-lambda';
import {
  COVERED_ATTRIBUTE,
  EDGE_ITEMS_ATTRIBUTE,
  EDGE_TAGS_ATTRIBUTE,
  isTag,
  ORIGIN_TAGS_ATTRIBUTE,
  TAGS_ATTRIBUTE,
} from '../../shared/cache/tags.ts';
import { tableName, type Watched } from '../../shared/cache/tracking/schemas.ts';

/** What a batch of stream records has made stale. */
export interface Changes {
  /** Their stamps must be replaced. */
  originTags: Set<string>;
  /** From `cache.invalidate`, which has replaced their stamps. Doing so again would drop what was cached since. */
  edgeTags: Set<string>;
  /** From manual purges and deployments. */
  edgeItems: Set<string>;
  /** The sequence numbers of records that could not be read in full. */
  malformed: string[];
}

/** Takes the union over the old and new images. It knows nothing of what the items are. */
export function readChanges(records: DynamoDBRecord[], watched: Watched): Changes {
  const changes: Changes = { originTags: new Set(), edgeTags: new Set(), edgeItems: new Set(), malformed: [] };
  for (const record of records) {
    const isAppTable = Object.hasOwn(watched, tableName(record?.eventSourceARN ?? ''));
    if (!addRecord(changes, record, isAppTable)) changes.malformed.push(record?.dynamodb?.SequenceNumber ?? 'unknown');
  }
  return changes;
}

/** Adds what it can read. Returns false if that was not everything. */
function addRecord(
  { originTags, edgeTags, edgeItems }: Changes,
  record: DynamoDBRecord | undefined,
  isAppTable: boolean,
): boolean {
  const { OldImage, NewImage } = record?.dynamodb ?? {};
  const coveredBy = NewImage?.[COVERED_ATTRIBUTE]?.S;
  if (coveredBy !== undefined && coveredBy !== OldImage?.[COVERED_ATTRIBUTE]?.S) return true;

  const before = strings(OldImage?.[TAGS_ATTRIBUTE]);
  const after = strings(NewImage?.[TAGS_ATTRIBUTE]);
  // An attacker may control the attributes of an item in the app's table, and manual purges are outside the budget.
  const request = isAppTable ? undefined : NewImage;
  const items = strings(request?.[EDGE_ITEMS_ATTRIBUTE]);
  for (const tag of [...before, ...after].filter(isTag)) originTags.add(tag);
  for (const tag of strings(request?.[EDGE_TAGS_ATTRIBUTE]).filter(isTag)) edgeTags.add(tag);
  for (const tag of strings(request?.[ORIGIN_TAGS_ATTRIBUTE]).filter(isTag)) originTags.add(tag);
  // One item that CloudFront refuses would fail the call for the whole batch, again and again.
  const isItem = (item: unknown): item is string => typeof item === 'string' && /^(?:\/\*|#[\da-f]{12})$/.test(item);
  for (const item of items.filter(isItem)) edgeItems.add(item);
  return !!(OldImage ?? NewImage) && [...before, ...after].every(isTag) && items.every(isItem);
}

/** The members of a string set, a list of strings or one string. Anything else gives `undefined` members. */
function strings(attribute: AttributeValue | undefined): unknown[] {
  if (!attribute || attribute.NULL) return [];
  if (Array.isArray(attribute.SS)) return attribute.SS;
  return Array.isArray(attribute.L) ? attribute.L.map((member) => member?.S) : [attribute.S];
}
