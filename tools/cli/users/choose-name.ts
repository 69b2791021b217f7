import { stripVTControlCharacters } from 'node:util';
import * as v from 'valibot';
import { name as validName } from '../../../shared/api/auth.ts';
import { holdsAddress } from '../../../shared/email-address.ts';
import { type Field, plainName } from './columns.ts';
import type { LabelledCell } from './label-cells.ts';
import { textOf } from './row.ts';

/** Where apps keep a name in the user metadata of Supabase and Auth0, the best first. */
const METADATA_NAMES: string[][] = [
  ['fullname'],
  ['name'],
  ['displayname'],
  ['firstname', 'lastname'],
  ['givenname', 'familyname'],
];

/** The name column, or else the first and last names, or else a name in the user's metadata. */
export function chooseName(fields: Partial<Record<Field, unknown>>, cells: LabelledCell[]): unknown {
  // Auth0 gives the address as the name of a user who has none.
  if (fields.name !== undefined && !holdsAddress(textOf(fields.name))) return fields.name;
  return joinName([fields.first_name, fields.last_name]) ?? nameInMetadata(cells);
}

function nameInMetadata(cells: LabelledCell[]): string | undefined {
  const metadata = new Map<string, unknown>();
  for (const { column, value, field } of cells) {
    const key: string | undefined = field ? undefined : /^(?:raw)?usermetadata(.+)/.exec(plainName(column))?.[1];
    if (key) metadata.set(key, value);
  }
  if (metadata.size === 0) return undefined;
  return METADATA_NAMES.map((keys) => joinName(keys.map((key) => metadata.get(key)))).find(Boolean);
}

/** A name that is only pieced together is no reason to refuse its user, so a bad one is dropped. */
function joinName(parts: unknown[]): string | undefined {
  const name: string = stripVTControlCharacters(parts.map(textOf).join(' '))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return name !== '' && v.is(validName, name) && !holdsAddress(name) ? name : undefined;
}
