import type { ImportedUser } from '../../../functions/auth/import/schemas.ts';
import { asciiSpelling } from '../../../shared/email-address.ts';
import type { Warn } from '../decode.ts';
import { Survey } from './check-file.ts';
import { type Columns, columnsWith, type Mapping } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { jsonRows } from './json-rows.ts';
import type { Place, Row } from './row.ts';
import { interpretRow, type Reading } from './row-to-user.ts';
import { FirstPlaces } from './seen-emails.ts';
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

/** Reads the whole file once, keeping no rows, so that a fault of the file is found before any account is made. */
export async function readUsers(path: string, options: ReadOptions, warn: Warn): Promise<UserFile> {
  const { encoding, column: mappings = [] } = options;
  const columns: Columns = columnsWith(mappings);
  const file: TextFile = openText(path, encoding, warn);
  try {
    const addresses = new FirstPlaces(mostRows(file));
    const interpret = (row: Row): Reading => refuseRepeat(interpretRow(row, columns), addresses);
    const survey = new Survey(mappings);
    for await (const row of readRows(file, columns)) survey.add(interpret(row));
    survey.check();
    survey.report(warn);

    async function* rows(): AsyncGenerator<Candidate | Refusal> {
      for await (const row of readRows(file, columns)) {
        const { place, result } = interpret(row);
        yield 'user' in result ? { place, user: result.user } : { place, ...result };
      }
    }
    return { total: survey.users, hasRefusals: survey.refusals > 0, rows, close: file.close };
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Each row has a line or an opening brace to itself. */
function mostRows(file: TextFile): number {
  let count: number = 1;
  for (const piece of file.pieces()) count += piece.match(/\n\{?|\{/g)?.length ?? 0;
  return count;
}

function refuseRepeat(reading: Reading, addresses: FirstPlaces): Reading {
  const { place, result } = reading;
  if (!('user' in result)) return reading;
  const { email, disabled } = result.user;
  const position: number = place.entry ?? place.line;
  const first: number = addresses.firstOf(asciiSpelling(email), position);
  if (first === position) return reading;
  const detail: string = `${place.entry ? 'entry' : 'line'} ${first} has the same address`;
  return { ...reading, result: { email, detail: disabled ? `${detail}, so this row's ban is left out` : detail } };
}

/** The rows of a file, whose format is told by how it begins and not by its name. */
function readRows(file: TextFile, columns: Columns): Iterable<Row> | AsyncIterable<Row> {
  return /^\s*(?:\{|\[\s*[{\]])/.test(file.head) ? jsonRows(file, columns) : csvRows(file, columns);
}
