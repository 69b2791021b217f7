import type { Columns, Field } from './columns.ts';
import type { ProviderCell } from './providers.ts';
import { isObject, parseJson, textOf } from './row.ts';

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
    if (!isMetadata || !column) continue;
    for (const [key, inner] of entriesIn(value)) {
      const path: string = `${column}.${key}`;
      labelled.push({ column: path, value: inner, field: columns.fieldOf(path), isInner: true });
    }
  }
  return labelled;
}

/** The keys and values of an object, which CSV has as JSON text, perhaps with no-break spaces from a web page. */
function entriesIn(value: unknown): [string, unknown][] {
  const isJson: boolean = textOf(value).startsWith('{');
  const object: unknown = isJson ? parseJson(textOf(value).replaceAll('\u00a0', ' ')) : value;
  return isObject(object) ? Object.entries(object) : [];
}
