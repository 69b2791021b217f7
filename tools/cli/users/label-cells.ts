import type { Columns, Field } from './columns.ts';
import type { ProviderCell } from './providers.ts';
import { isObject, parseJson } from './row.ts';

export interface LabelledCell {
  column: string;
  value: unknown;
  /** What it holds, if that is known. */
  field: Field | undefined;
  /** It is a key of an object in another cell, and named as in `app_metadata.plan`. */
  isInner: boolean;
}

/** Says what each cell holds. Metadata is opened one level, since a name or a ban may be in there. */
export function labelCells(cells: ProviderCell[], columns: Columns): LabelledCell[] {
  const labelled: LabelledCell[] = [];
  for (const [column, value, byProvider] of cells) {
    const field: Field | undefined = columns.fieldOf(column, byProvider);
    labelled.push({ column, value, field, isInner: false });
    const isMetadata: boolean = field === undefined || (field === 'data' && column.toLowerCase() !== 'data');
    const object: unknown = isMetadata && typeof value === 'string' && value.startsWith('{') ? parseJson(value) : value;
    if (!isMetadata || !column || !isObject(object)) continue;
    for (const [key, inner] of Object.entries(object)) {
      const path: string = `${column}.${key}`;
      labelled.push({ column: path, value: inner, field: columns.fieldOf(path), isInner: true });
    }
  }
  return labelled;
}
