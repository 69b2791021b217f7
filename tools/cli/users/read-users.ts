import type { ImportedUser } from '../../../functions/auth/import/schemas.ts';
import { asciiSpelling } from '../../../shared/email-address.ts';
import type { Warn } from '../decode.ts';
import { FileCheck } from './check-file.ts';
import { type Columns, columnsWith, type Mapping } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { jsonRows } from './json-rows.ts';
import type { Place, Row } from './row.ts';
import { type ParsedRow, parseRow } from './row-to-user.ts';
import { SeenEmails } from './seen-emails.ts';
import { openText, type TextFile } from './text-file.ts';

export interface ReadOptions {
  encoding?: string;
  column?: Mapping[];
}

export interface Candidate {
  place: Place;
  user: ImportedUser;
}

export interface Refusal {
  place: Place;
  email?: string;
  detail: string;
}

export interface UserFile {
  /** How many rows are not refused. */
  total: number;
  hasRefusals: boolean;
  /** Reads the file again, and gives each row as a user or as a refusal. */
  rows(): AsyncIterable<Candidate | Refusal>;
  close(): void;
}

/**
 * Turns a file into users: text-file.ts decodes it, csv-rows.ts or json-rows.ts splits it into rows, and
 * row-to-user.ts makes a user of each row. The file is streamed twice, and no row stays in memory. The first pass
 * (check-file.ts) finds errors in the file before any account is created. `rows()` is the second pass.
 */
export async function readUsers(path: string, options: ReadOptions, warn: Warn): Promise<UserFile> {
  const { encoding, column: mappings = [] } = options;
  const columns: Columns = columnsWith(mappings);
  const file: TextFile = openText(path, encoding, warn);
  try {
    const seen = new SeenEmails(maxRows(file));
    const parse = (row: Row): ParsedRow => rejectDuplicate(parseRow(row, columns), seen);
    const check = new FileCheck(mappings);
    for await (const row of readRows(file, columns)) check.add(parse(row));
    check.throwIfUnsafe();
    check.warnAll(warn);

    async function* rows(): AsyncGenerator<Candidate | Refusal> {
      for await (const row of readRows(file, columns)) {
        const { place, result } = parse(row);
        yield 'user' in result ? { place, user: result.user } : { place, ...result };
      }
    }
    return { total: check.users, hasRefusals: check.refusals > 0, rows, close: file.close };
  } catch (error) {
    file.close();
    throw error;
  }
}

/** An upper bound: every row starts a line or has an opening brace. */
function maxRows(file: TextFile): number {
  let count: number = 1;
  for (const piece of file.pieces()) count += piece.match(/\n\{?|\{/g)?.length ?? 0;
  return count;
}

function rejectDuplicate(parsed: ParsedRow, seen: SeenEmails): ParsedRow {
  const { place, result } = parsed;
  if (!('user' in result)) return parsed;
  const { email, disabled } = result.user;
  const position: number = place.entry ?? place.line;
  const first: number = seen.firstOf(asciiSpelling(email), position);
  if (first === position) return parsed;
  const detail: string = `${place.entry ? 'entry' : 'line'} ${first} has the same email address`;
  return { ...parsed, result: { email, detail: disabled ? `${detail}, so this row's ban is not applied` : detail } };
}

/** The rows of a file, whose format is told by how it begins and not by its name. */
function readRows(file: TextFile, columns: Columns): Iterable<Row> | AsyncIterable<Row> {
  return /^\s*(?:\{|\[\s*[{\]])/.test(file.head) ? jsonRows(file, columns) : csvRows(file, columns);
}
