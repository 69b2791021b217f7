import { join } from 'node:path';
import * as v from 'valibot';
import type { TableShape } from './dynamodb/schema.ts';
import { readJsonFile } from './json-file.ts';

export const SETTINGS_FILE: string = 'freshet.local.json';

/** Stands in for what the app would read from its AWS account. */
export interface LocalSettings {
  /** Imported tables by name, as `DescribeTable` gives them. */
  tables?: Record<string, TableShape>;
  /** SSM parameters, secrets, exports and template parameters, by name. */
  values?: Record<string, string>;
}

const KeySchema = v.array(v.object({ AttributeName: v.string(), KeyType: v.string() }));
const Projection = v.object({ ProjectionType: v.string(), NonKeyAttributes: v.optional(v.array(v.string())) });
const Indexes = v.optional(v.array(v.object({ IndexName: v.string(), KeySchema, Projection })));
const Table = v.object({
  KeySchema,
  AttributeDefinitions: v.array(v.object({ AttributeName: v.string(), AttributeType: v.string() })),
  GlobalSecondaryIndexes: Indexes,
  LocalSecondaryIndexes: Indexes,
});
const Settings = v.strictObject({
  tables: v.optional(v.record(v.string(), Table)),
  values: v.optional(v.record(v.string(), v.string())),
});

export function readLocalSettings(folder: string): LocalSettings {
  try {
    return v.parse(Settings, readJsonFile(join(folder, SETTINGS_FILE)) ?? {});
  } catch (error) {
    const place = v.isValiError(error) ? v.getDotPath(error.issues[0]) : null;
    throw new Error(`Cannot use ${SETTINGS_FILE}${place ? ` at ${place}` : ''}: ${(error as Error).message}`);
  }
}
