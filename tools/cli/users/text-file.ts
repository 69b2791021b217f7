import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { assumeWestern, encodingByStart, isDamaged, notValid, type Warn } from '../decode.ts';
import { MAX_ROW_LENGTH } from './row.ts';

/** A file that can be read more than once, a piece at a time. */
export interface TextFile {
  /** Its first pieces, which are enough to tell its format. */
  head: string;
  /** Its text, with LF for every kind of line end. */
  pieces(): Iterable<string>;
  close(): void;
}

const MAX_BYTES: number = 200 * 1024 * 1024;
const PIECE_BYTES: number = 64 * 1024;
const HEAD_LENGTH: number = 100_000;

export function openText(path: string, legacyEncoding: string | undefined, warn: Warn): TextFile {
  const descriptor: number = openToReadTwice(path);
  try {
    checkSize(descriptor);
    const encoding: string = findEncoding(descriptor, legacyEncoding, warn);
    const pieces = (): Iterable<string> => withLineFeeds(decode(descriptor, encoding));
    return { head: headOf(pieces()), pieces, close: () => closeSync(descriptor) };
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}

export function* linesOf(pieces: Iterable<string>): Generator<string> {
  let unfinished: string = '';
  for (const piece of pieces) {
    const lines: string[] = piece.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    if (unfinished.length > MAX_ROW_LENGTH)
      throw new Error('a line is too long to be one user, and is not a JSON list of users');
    yield* lines;
  }
  if (unfinished !== '') yield unfinished;
}

/** The bytes of an open file, from its start. */
function* readBytes(descriptor: number): Generator<Buffer> {
  for (let position: number = 0; ; ) {
    const buffer: Buffer = Buffer.allocUnsafe(PIECE_BYTES);
    const length: number = readSync(descriptor, buffer, { position });
    if (length === 0) return;
    position += length;
    yield buffer.subarray(0, length);
  }
}

/** A pipe can be read only once, so it is copied. */
function openToReadTwice(path: string): number {
  const source: number = openSync(path, 'r');
  if (fstatSync(source).isFile()) return source;
  try {
    const copy: number = openScratchFile();
    const buffer: Buffer = Buffer.alloc(PIECE_BYTES);
    for (let length: number = readSync(source, buffer); length > 0; length = readSync(source, buffer)) {
      writeFileSync(copy, buffer.subarray(0, length));
      checkSize(copy);
    }
    return copy;
  } finally {
    closeSync(source);
  }
}

function checkSize(descriptor: number): void {
  if (fstatSync(descriptor).size > MAX_BYTES) throw new Error('the file is over 200 MiB. Split it');
}

function findEncoding(descriptor: number, legacyEncoding: string | undefined, warn: Warn): string {
  const [start = Buffer.alloc(0)] = readBytes(descriptor);
  const signature: string = start.toString('hex', 0, 4);
  if (/^(?:504b0304|d0cf11e0)/.test(signature)) {
    throw new Error('the file is a workbook or an archive. Save the sheet as CSV');
  }
  if (signature.startsWith('1f8b')) throw new Error('the file is compressed. Unpack it with gunzip');
  const marked: string | undefined = encodingByStart(start);
  if (marked && marked !== 'utf-8') return marked;
  if (isAllUtf8(descriptor)) return 'utf-8';
  if ((marked ?? legacyEncoding) === 'utf-8') throw notValid('utf-8');
  return legacyEncoding ?? assumeWestern(readBytes(descriptor), warn);
}

function isAllUtf8(descriptor: number): boolean {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for (const bytes of readBytes(descriptor)) decoder.decode(bytes, { stream: true });
    decoder.decode();
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

export function* decode(descriptor: number, encoding: string): Generator<string> {
  const decoder = iconv.getDecoder(encoding);
  const { size } = fstatSync(descriptor);
  function checked(text: string): string {
    if (isDamaged(text, encoding, size)) throw notValid(encoding);
    return text;
  }
  let held: string = '';
  for (const bytes of readBytes(descriptor)) {
    const text: string = held + decoder.write(bytes);
    // Half a line end or half a surrogate pair waits for the next piece.
    held = /\r+$|[\ud800-\udbff]$/.exec(text.slice(-2))?.[0] ?? '';
    yield checked(text.slice(0, text.length - held.length));
  }
  yield checked(held + (decoder.end() ?? ''));
}

function* withLineFeeds(pieces: Iterable<string>): Generator<string> {
  // A file that was converted for Windows twice has CR CR LF.
  for (const piece of pieces) yield piece.replace(/\r{1,2}\n|\r/g, '\n');
}

function headOf(pieces: Iterable<string>): string {
  let head: string = '';
  for (const piece of pieces) {
    head += piece;
    if (head.length >= HEAD_LENGTH) break;
  }
  return head;
}

/** Opens an empty file that has no name, so that nothing of the users stays on disk however the process ends. */
export function openScratchFile(): number {
  const path: string = join(tmpdir(), `freshet-${randomUUID()}`);
  const descriptor: number = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}
