/** Where a user is in the file. A JSON list may be all on one line, so its entries are counted too. */
export interface Place {
  line: number;
  entry?: number;
}

export type Cell = [column: string, value: unknown];

/** One user as the file has them, or what is wrong there. No fault quotes the file, as it may hold a hash. */
export type Row = { place: Place; cells: Cell[] } | { place: Place; fault: string };

/** Far more than any user takes. Without a limit, one open quote would draw the whole file into memory. */
export const MAX_ROW_LENGTH: number = 16 * 1024 * 1024;

/** What is wrong with one row. The other rows are still imported. */
export class RowError extends Error {}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The value of JSON text, or undefined. The parser's message is dropped because it quotes the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The text in a cell, or in its list. `String` would throw on a JSON object that has a `toString` field. */
export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  return Array.isArray(value) ? value.filter((part) => typeof part === 'string').join() : '';
}
