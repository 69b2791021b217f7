import { JSONParser, TokenType } from '@streamparser/json';
import type { Columns } from './columns.ts';
import { isObject, MAX_ROW_LENGTH, type Place, parseJson, type Row } from './row.ts';
import { linesOf, type TextFile } from './text-file.ts';

/** An object that holds the users in a list, perhaps after a count or a page token. */
const WRAPPER: RegExp = /^\s*\{(?:\s*"\w+"\s*:\s*(?:"[^"]*"|[\w.]+)\s*,)*\s*"(users|data)"\s*:\s*\[/i;

export function jsonRows(file: TextFile, columns: Columns): Iterable<Row> {
  const path: string[] | undefined = pathToUsers(file.head.trimStart(), columns);
  return path ? documentRows(file, path) : lineRows(file);
}

/** The keys that lead to each user, or undefined for JSON Lines. */
function pathToUsers(head: string, columns: Columns): string[] | undefined {
  if (head.startsWith('[')) return ['*'];
  const [firstLine = ''] = head.split('\n', 1);
  const first: unknown = parseJson(firstLine);
  if (isObject(first) && Object.keys(first).some((key) => columns.fieldOf(key) === 'email')) return undefined;
  const list: string | undefined = WRAPPER.exec(head)?.[1];
  if (list) return [list, '*'];
  // Indented objects one after another, as jq prints them.
  return firstLine.trim() === '{' ? [] : undefined;
}

function* lineRows(file: TextFile): Generator<Row> {
  let line: number = 0;
  for (const text of linesOf(file.pieces())) {
    line += 1;
    // Joining files leaves their byte-order marks, which `trim` removes.
    if (text.trim() !== '') yield toRow({ line }, parseJson(text.trim()));
  }
}

function* documentRows(file: TextFile, path: string[]): Generator<Row> {
  // With an empty separator one document may follow another, as the pages of an API do.
  const parser = new JSONParser({ paths: [['$', ...path].join('.')], keepStack: false, separator: '' });
  const rows: Row[] = [];
  let line: number = 1;
  let firstLine: number = 1;
  let entry: number = 0;
  let depth: number = 0;
  let lengthOfRow: number = 0;
  parser.onToken = ({ token }): void => {
    if (depth === path.length) firstLine = line;
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) depth += 1;
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) depth -= 1;
  };
  parser.onValue = ({ value }): void => {
    entry += 1;
    lengthOfRow = 0;
    rows.push(toRow({ line: firstLine, entry }, value));
  };
  parser.onError = (): never => {
    throw new Error(`the JSON is broken or cut short on line ${line}, after ${entry} entries`);
  };

  for (const piece of file.pieces()) {
    // The parser counts no lines, so it is given one at a time.
    for (const part of piece.split(/(?<=\n)/)) {
      parser.write(part.replace(/^\ufeff/, ''));
      if (part.endsWith('\n')) line += 1;
    }
    lengthOfRow += piece.length;
    if (lengthOfRow > MAX_ROW_LENGTH) throw new Error(`the entry on line ${firstLine} is too long for one user`);
    yield* rows.splice(0);
  }
  parser.end();
  yield* rows;
}

function toRow(place: Place, value: unknown): Row {
  if (isObject(value)) return { place, cells: Object.entries(value) };
  return { place, fault: `the ${place.entry ? 'entry' : 'line'} is not one JSON object` };
}
