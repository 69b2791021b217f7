import { type Options, parse } from 'csv-parse/sync';
import type { Columns } from './columns.ts';
import { FIREBASE_COLUMNS, isFirebaseRecord } from './firebase-csv.ts';
import { looksLikeHash } from './hashes.ts';
import { MAX_ROW_LENGTH } from './row.ts';

/** How a CSV file is written. */
export interface Layout {
  /** How many lines come before the header, or before the first user if there is no header. */
  start: number;
  delimiter: string;
  names: string[];
  /** Auth0 puts an apostrophe before every string, so that no spreadsheet runs it as a formula. */
  hasApostrophes: boolean;
}

const DELIMITERS: string[] = [',', ';', '\t', '|'];
/** A spreadsheet may have a title above its header. */
const MAX_HEADER_LINE: number = 20;
const SAMPLE_ROWS: number = 200;

export function parserOptions(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: '\n',
    // It would take a tab for padding.
    trim: delimiter !== '\t',
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_ROW_LENGTH,
  };
}

export function findLayout(head: string, columns: Columns): Layout {
  if (head.trim() === '') throw new Error('the file is empty');
  const lines: string[] = head.split('\n');
  for (const [start, line] of lines.slice(0, MAX_HEADER_LINE).entries()) {
    const delimiters: string[] = DELIMITERS.toSorted((a, b) => line.split(b).length - line.split(a).length);
    for (const delimiter of delimiters) {
      if (isFirebaseRecord(sample(line, delimiter)[0] ?? [])) {
        // A damaged row above this one is no title, and must be named.
        const first: number = lines.findIndex((text, index) => index === start || text.includes('@'));
        return { start: first, delimiter, names: FIREBASE_COLUMNS, hasApostrophes: false };
      }
      if (!isHeader(line.split(delimiter), columns)) continue;
      const [names = [], ...records] = sample(lines.slice(start).join('\n'), delimiter);
      const emailIndex: number = names.findIndex((name) => columns.fieldOf(name) === 'email');
      const emails: string[] = records.map((values) => values[emailIndex] ?? '').filter((text) => text.includes('@'));
      const marked: number = emails.filter((email) => email.startsWith("'")).length;
      return { start, delimiter, names, hasApostrophes: marked > emails.length / 2 };
    }
  }
  throw new Error(
    'the file does not begin as JSON does, and has no header with an email column. Name one with --column NAME=email',
  );
}

/** A user's row may hold the word "email" too, and the names of columns get printed. */
function isHeader(cells: string[], columns: Columns): boolean {
  const isValue = (cell: string): boolean => looksLikeHash(cell.replace(/^["' ]+/, '')) || /\w@\w+\.\w/.test(cell);
  return cells.some((cell) => columns.fieldOf(cell) === 'email') && !cells.some(isValue);
}

/** The first records. The text may stop inside one, and faults are named when the whole file is read. */
function sample(text: string, delimiter: string): string[][] {
  const options: Options = { ...parserOptions(delimiter), skip_records_with_error: true, to: SAMPLE_ROWS };
  return parse(text, options).map((values) => values.map((value) => value.trim()));
}
