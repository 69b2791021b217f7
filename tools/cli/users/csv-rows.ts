import { Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { type Options, parse as parseSync } from 'csv-parse/sync';
import { BAN_FIELDS, looksLikeBan } from './ban-columns.ts';
import type { Columns } from './columns.ts';
import { looksLikeHash } from './password-hashes.ts';
import { type Cell, MAX_ROW_LENGTH, type Row } from './row.ts';
import type { TextFile } from './text-file.ts';
import { readFlag } from './values.ts';

export async function* csvRows(file: TextFile, columns: Columns): AsyncGenerator<Row> {
  const layout: Layout = findLayout(file.head, columns);
  const header: string = layout.names.join();
  for await (const { line, values, hasLineEnd } of readRecords(file, layout)) {
    // Files that were joined repeat their header.
    if (values.every((value) => value === '') || values.join() === header) continue;
    const whole: string[] = layout.names.includes('cognito:username') ? joinEscapedCommas(values) : values;
    const fault: string | undefined =
      findFault(whole, layout, columns) ?? findTruncation(whole, hasLineEnd, layout, columns);
    yield fault ? { place: { line }, fault } : { place: { line }, cells: toCells(whole, layout) };
  }
}

interface CsvRecord {
  line: number;
  values: string[];
  hasLineEnd: boolean;
}

async function* readRecords(file: TextFile, { start, delimiter }: Layout): AsyncGenerator<CsvRecord> {
  let line: number = start + 1;
  function numbered({ record, raw }: { record: string[]; raw: string }, { lines }: { lines: number }): CsvRecord {
    const first: number = line;
    line = start + lines + 1;
    return { line: first, values: record.map((value) => value.trim()), hasLineEnd: raw.endsWith('\n') };
  }
  // The library's types let only a parser with `columns` change the shape of a record.
  const parser = parse({ ...parserOptions(delimiter), raw: true, on_record: numbered as never });
  try {
    yield* Readable.from(withoutLines(file.pieces(), start)).compose(parser);
  } catch (error) {
    if (error instanceof CsvError) throw new Error(`a quote from line ${line} on is not closed where its value ends`);
    throw error;
  }
}

/** The parser's own `from_line` would still trip over a quote in a title. */
function* withoutLines(pieces: Iterable<string>, count: number): Generator<string> {
  let left: number = count;
  for (let piece of pieces) {
    for (; left > 0 && piece.includes('\n'); left -= 1) piece = piece.slice(piece.indexOf('\n') + 1);
    if (left === 0) yield piece;
  }
}

/** Cognito's template has no quotes, and a backslash before a comma that belongs to a value. */
function joinEscapedCommas(values: string[]): string[] {
  const joined: string[] = [];
  for (const value of values) {
    // The parser has trimmed the space that follows a comma in a name.
    if (joined.at(-1)?.endsWith('\\')) joined.push(`${joined.pop()?.slice(0, -1)}, ${value}`);
    else joined.push(value.replaceAll('\\,', ','));
  }
  return joined;
}

function findFault(values: string[], layout: Layout, columns: Columns): string | undefined {
  const { names, delimiter, hasApostrophes } = layout;
  if (names === FIREBASE_COLUMNS) {
    return isFirebaseRecord(values) ? undefined : "the row's columns are not where Firebase puts them. Export JSON";
  }
  if (values.slice(names.length).some(Boolean)) {
    const fault: string = `the row has ${values.length} fields and the header ${names.length}`;
    return `${fault}. Put quotes around any value that contains "${delimiter}", such as an argon2 hash`;
  }
  if (!hasApostrophes && names.some((name, index) => values[index]?.[0] === "'" && columns.fieldOf(name) === 'email')) {
    return 'the email address begins with an apostrophe, unlike the others. Remove it, or use JSON if it belongs there';
  }
  return undefined;
}

/** People leave out a row's last commas, so a short row is suspect only where a download may have stopped. */
function findTruncation(
  values: string[],
  hasLineEnd: boolean,
  { names }: Layout,
  columns: Columns,
): string | undefined {
  const isBan = (name: string): boolean => looksLikeBan(name) || BAN_FIELDS.includes(columns.fieldOf(name));
  const lost: string | undefined = hasLineEnd ? undefined : names.slice(values.length).find(isBan);
  return (
    lost && `the file ends before this row's "${lost}", and may be truncated. If it is complete, end it with a newline`
  );
}

function toCells(values: string[], { names, hasApostrophes }: Layout): Cell[] {
  return names.map((name, index) => [name, hasApostrophes ? values[index]?.replace(/^'/, '') : values[index]]);
}

/** How a CSV file is written. */
interface Layout {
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

function parserOptions(delimiter: string): Options {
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

function findLayout(head: string, columns: Columns): Layout {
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
    'the file is not JSON, and has no header with an email column. Name the column with --column NAME=email',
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
  return parseSync(text, options).map((values) => values.map((value) => value.trim()));
}

const CREATED_AT: number = 23;

/** The CSV of `firebase auth:export` has no header. These are the names of its JSON, with none for linked logins. */
const FIREBASE_COLUMNS: string[] = [
  ...['localId', 'email', 'emailVerified', 'passwordHash', 'salt', 'displayName', 'photoUrl'],
  ...Array<string>(16).fill(''),
  ...['createdAt', 'lastSignedInAt', 'phoneNumber', 'disabled', 'customAttributes'],
];

/** Firebase does not quote every comma. The time of creation shows that the columns before `disabled` are in place. */
function isFirebaseRecord(values: string[]): boolean {
  // Excel writes a time in milliseconds as 1.7E+12.
  return typeof readFlag(values[2] ?? '') === 'boolean' && /^\d[\d.,'\sE+]{4,}$/i.test(values[CREATED_AT] ?? '');
}
