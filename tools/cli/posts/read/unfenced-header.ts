import type { Warn } from '../../decode.ts';
import { foldKey, isKnownKey } from './field-set.ts';
import { type Field, parseFields, type SplitFile } from './front-matter.ts';
import { isStatusKey } from './status-fields.ts';

const KEY_LINE: RegExp = /^ {0,3}([\p{L}\p{N}_][\p{L}\p{N}_-]*)[ \t]*:(?!\/\/)(.*)$/su;
/** What else a line of YAML may be: blank, indented, a comment, or part of a list. */
const OTHER_YAML_LINE: RegExp = /^(?:$|[\s#\]}]|-(?:\s|$))/;
const CLOSING_LINE: RegExp = /^(?:-{3,}|\.{3})\s*$/;
const JSON_START: RegExp = /^(?:;{3,}[ \t]*\n\s*)?"[^"\n]+"[ \t]*:/;

export interface UnfencedHeader extends SplitFile {
  /** False when a line that is no field broke the header off, so that more of it may follow. */
  isClosed: boolean;
}

/** Separates a header that has no opening `---`: Hexo's YAML or JSON, or Pelican's `Key: value` lines. */
export function splitUnfencedHeader(whole: string, warn: Warn): UnfencedHeader | undefined {
  const start: number = whole.lastIndexOf('\n', whole.search(/\S/)) + 1;
  const text: string = whole.slice(start);
  // Blank lines keep the parsers' line numbers those of the file.
  const padding: string = whole.slice(0, start).replace(/[^\n]/g, '');
  if (JSON_START.test(text)) return splitJson(text, warn);

  const lines: string[] = text.split('\n');
  if (!KEY_LINE.test(lines[0] ?? '')) return undefined;
  const plain: PlainHeader = readPlainHeader(lines);
  const end: number = lines.findIndex((line) => CLOSING_LINE.test(line));
  const yaml: string[] = lines.slice(0, Math.max(end, 0));
  if (isYamlHeader(yaml)) {
    try {
      return {
        fields: parseFields(padding + yaml.join('\n'), 'yaml', warn),
        body: lines.slice(end + 1).join('\n'),
        isClosed: true,
      };
    } catch (error) {
      // Pelican's header may end with the same line, and need not be YAML.
      if (plain.length !== end + 1) throw error;
    }
  }
  if (!isHeader(plain.values)) return undefined;
  if (!plain.isClosed) warn('the header ends at a line that is not `Key: value`, and the rest is read as the body');
  return {
    fields: [...plain.values].map(toField),
    body: lines.slice(plain.length).join('\n'),
    isClosed: plain.isClosed,
  };
}

function splitJson(text: string, warn: Warn): UnfencedHeader | undefined {
  const closing: RegExpExecArray | null = /\n;{3,}[ \t]*\r?(?:\n|$)/.exec(text);
  if (closing === null) return undefined;
  return {
    fields: parseFields(`{${text.slice(0, closing.index).replace(/^;+/, '')}}`, 'json', warn),
    body: text.slice(closing.index + closing[0].length),
    isClosed: true,
  };
}

interface PlainHeader {
  /** The lines of each key's value. */
  values: Map<string, string[]>;
  /** In lines, with the blank or closing one. */
  length: number;
  isClosed: boolean;
}

function readPlainHeader(lines: readonly string[]): PlainHeader {
  const values: Map<string, string[]> = new Map();
  let current: string[] = [];
  for (const [index, line] of lines.entries()) {
    if (line.trim() === '' || CLOSING_LINE.test(line)) return { values, length: index + 1, isClosed: true };
    const [, key, value = line]: (string | undefined)[] = KEY_LINE.exec(line) ?? [];
    if (key === undefined && !/^\s/.test(line)) return { values, length: index, isClosed: false };
    if (key !== undefined) {
      current = values.get(key) ?? [];
      values.set(key, current);
    }
    if (value.trim() !== '') current.push(value.trim());
  }
  return { values, length: lines.length, isClosed: true };
}

/** A `---` further down may as well be a rule in the body, below a Pelican header or below prose. */
function isYamlHeader(lines: readonly string[]): boolean {
  if (!lines.every((line) => KEY_LINE.test(line) || OTHER_YAML_LINE.test(line))) return false;
  const gap: number = lines.findIndex((line) => line.trim() === '');
  const afterGap: string[] = gap < 0 ? [] : lines.slice(gap).filter((line) => line.trim() !== '');
  // Hexo's keys are in lower case, and sentences are not.
  if (gap >= 0 && /^[A-Z]/.test(lines[0] ?? '')) return false;
  if (afterGap.length > 0 && !afterGap.some((line) => /^[a-z][\w-]*:/.test(line))) return false;
  return isHeader(readPlainHeader(lines.filter((line) => KEY_LINE.test(line))).values);
}

/** Tells a header from prose that begins with "Note:" or "Summary:". */
function isHeader(values: ReadonlyMap<string, string[]>): boolean {
  const known: [string, string[]][] = [...values].filter(([key]) => isKnownKey(key) || isStatusKey(key));
  const isEnough = ([key, [value = '']]: [string, string[]]): boolean => {
    if (foldKey(key) === 'date') return /^\d{4}[-/]\d/.test(value);
    return foldKey(key) === 'title' || /^[a-z]/.test(key) || (isStatusKey(key) && !value.includes(' '));
  };
  return known.length > 1 || known.some(isEnough);
}

function toField([key, lines]: [string, string[]]): Field {
  const text: string = lines.join(' ');
  if (text === '') return { key, value: null, typed: null };
  if (foldKey(key) !== 'tags') return { key, value: text, typed: text };
  // Semicolons let a tag hold commas.
  const names: string[] = lines.flatMap((line) => line.split(text.includes(';') ? ';' : ','));
  return { key, value: names, typed: names };
}
