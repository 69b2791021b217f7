import type { Columns } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { jsonRows } from './json-rows.ts';
import type { TextFile } from './read-text.ts';
import type { Row } from './row.ts';

/** The rows of a file, whose format is told by how it begins and not by its name. */
export function readRows(file: TextFile, columns: Columns): Iterable<Row> | AsyncIterable<Row> {
  return /^\s*(?:\{|\[\s*[{\]])/.test(file.head) ? jsonRows(file, columns) : csvRows(file, columns);
}
