import { isUtf8 } from 'node:buffer';
import { InvalidArgumentError, Option } from 'commander';
import iconv from 'iconv-lite';

export type Warn = (message: string) => void;

export const ignoreWarning: Warn = () => {};

// UTF-32LE comes first because its mark starts with that of UTF-16LE.
const BYTE_ORDER_MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['efbbbf', 'utf-8'],
];
const UTF8_SEQUENCE: RegExp = /[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|\xf0\x9f[\x80-\xbf]{2}/;
/** Western text has accented letters here and there; other scripts have whole words of such bytes. */
const NON_LATIN_WORD: RegExp = /[\xc0-\xff]{4}|(?:[\x81-\x9f\xb0-\xff][\x80-\xff]){3}/;

export function encodingOption(): Option {
  const help: string = 'encoding of files that are not UTF-8, UTF-16 or UTF-32 (default: windows-1252)';
  return new Option('--encoding <name>', help).argParser((name: string): string => {
    if (!iconv.encodingExists(name)) throw new InvalidArgumentError('Give a name such as shift_jis.');
    return name;
  });
}

/**
 * The text of a file. Unicode is recognised, and anything else is read as `legacyEncoding` or Windows-1252.
 * The first line shows how the file was saved: if it ends in CRLF or CR, every such ending becomes LF.
 */
export function decodeText(bytes: Buffer, legacyEncoding: string | undefined, warn: Warn): string {
  const unicode: string | undefined = encodingByStart(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const encoding: string = unicode ?? legacyEncoding ?? assumeWestern([bytes], warn);
  // Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses quotation marks, dashes and the euro.
  const text: string = iconv.decode(bytes, encoding);
  if (isDamaged(text, encoding, bytes.length) || (encoding === 'utf-8' && !isUtf8(bytes))) throw notValid(encoding);
  const ending: string | undefined = /\r*\n|\r/.exec(text.slice(0, text.search(/[\r\n]/) + 3))?.[0];
  return ending === undefined || ending === '\n' ? text : text.replaceAll(ending, '\n');
}

/** Whether text shows that its file, of `size` bytes, is not in this encoding. Only the bytes can show that of UTF-8. */
export function isDamaged(text: string, encoding: string, size: number): boolean {
  if (!encoding.startsWith('utf-')) return text.includes('\ufffd') || !text.isWellFormed();
  return !text.isWellFormed() || (encoding.startsWith('utf-16') && size % 2 === 1);
}

export function notValid(encoding: string): Error {
  return new Error(`the file is not valid ${encoding}; save it as UTF-8`);
}

/** The encoding that the first four bytes give away, if they do. */
export function encodingByStart(bytes: Buffer): string | undefined {
  const start: string = bytes.toString('hex', 0, 4);
  const marked: string | undefined = BYTE_ORDER_MARKS.find(([hex]) => start.startsWith(hex))?.[1];
  if (marked !== undefined) return marked;
  // Front matter and headings start with ASCII, in which every other byte of UTF-16 is zero.
  if (bytes[0] && bytes[1] === 0 && bytes[2] && bytes[3] === 0) return 'utf-16le';
  if (bytes[0] === 0 && bytes[1] && bytes[2] === 0 && bytes[3]) return 'utf-16be';
  return undefined;
}

/** Windows-1252, unless some part of the file speaks against it. */
export function assumeWestern(parts: Iterable<Buffer>, warn: Warn): string {
  for (const bytes of parts) checkWestern(bytes);
  warn('not UTF-8, so read as Windows-1252; give --encoding if that is wrong');
  return 'windows-1252';
}

function checkWestern(bytes: Buffer): void {
  if (bytes.includes(0)) throw new Error('the file is not text');
  const raw: string = bytes.toString('latin1');
  if (NON_LATIN_WORD.test(raw)) {
    throw new Error('the file is neither UTF-8 nor Windows-1252; name its encoding, as in --encoding shift_jis');
  }
  if (UTF8_SEQUENCE.test(raw)) {
    throw new Error('the file seems to mix UTF-8 with another encoding; save it as UTF-8, or give --encoding');
  }
}
