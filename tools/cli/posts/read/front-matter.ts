import { DateTime } from 'luxon';
import { parse as parseToml, TomlDate, TomlError } from 'smol-toml';
import { ignoreWarning, type Warn } from '../../decode.ts';
import { describeError } from '../../errors.ts';
import { parseWithoutLeaking } from './passwords.ts';
import { parseYaml } from './yaml.ts';

/** Room for the largest `data` that the API takes, however it is laid out. */
const MAX_FRONT_MATTER_LENGTH: number = 256 * 1024;
const MAX_NESTING: number = 32;

const OPENING_FENCE: RegExp = /^\s*(---|\+\+\+)[ \t]*(?:(yaml|yml|toml|json|js|javascript|node)[ \t]*)?\n/i;
const BARE_JSON: RegExp = /^\s*\{\s*(?:"|\}[ \t]*\n)/;
const TOML_DATE_LINE: RegExp = /^([ \t]*[\w.-]+[ \t]*=[ \t]*)(\d{4}-\d\d-\d\d)((?:[T ]\d[\d:.Z+-]*)?)/gim;

export interface Field {
  key: string;
  value: unknown;
  /** The value with numbers and booleans as they were typed: the title `1.10` is not `1.1`. */
  typed: unknown;
}

export interface SplitFile {
  /** Missing when the file has no front matter. */
  fields?: Field[];
  /** Everything after the line that closes the front matter. */
  body: string;
}

/** Separates YAML, TOML or JSON front matter from the body. */
export function splitFrontMatter(text: string, warn: Warn): SplitFile {
  if (BARE_JSON.test(text)) return splitBareJson(text);
  const opening: RegExpExecArray | null = OPENING_FENCE.exec(text);
  if (opening === null) return { body: text };

  const [openingLine, fence, named]: RegExpExecArray = opening;
  const closingFence: RegExp = fence === '+++' ? /\n\+\+\+[ \t]*\r?(?:\n|$)/g : /\n(?:---|\.\.\.)[ \t]*\r?(?:\n|$)/g;
  closingFence.lastIndex = openingLine.length - 1;
  const closing: RegExpExecArray | null = closingFence.exec(text);
  if (closing === null) throw new Error(`the front matter has no closing ${fence} line`);

  // Blank lines stand in for the opening fence, so that the parsers' line numbers are those of the file.
  const source: string = openingLine.replace(/[^\n]/g, '') + text.slice(openingLine.length, closing.index + 1);
  const language: string = named?.toLowerCase() ?? (fence === '+++' ? 'toml' : 'yaml');
  return { fields: parseFields(source, language, warn), body: text.slice(closing.index + closing[0].length) };
}

/** Hugo's JSON front matter has no fences: it ends where its outermost brace closes. */
function splitBareJson(text: string): SplitFile {
  let depth: number = 0;
  let inString: boolean = false;
  for (let index: number = 0; index < text.length; index++) {
    const character: string | undefined = text[index];
    if (inString && character === '\\') index++;
    else if (character === '"') inString = !inString;
    else if (!inString && character === '{') depth++;
    else if (!inString && character === '}' && --depth === 0) {
      const fields: Field[] = parseFields(text.slice(0, index + 1), 'json', ignoreWarning);
      return { fields, body: text.slice(index + 1).replace(/^[ \t]*\r?\n/, '') };
    }
  }
  throw new Error('the JSON front matter has no closing }');
}

export function parseFields(source: string, language: string, warn: Warn): Field[] {
  if (source.length > MAX_FRONT_MATTER_LENGTH) throw new Error('the front matter is larger than 256 KiB');
  const { value, typed = value }: { value: unknown; typed?: unknown } = parseWithoutLeaking(source, () =>
    parse(source, language, warn),
  );
  if (value === null) return [];
  if (!isRecord(value) || !isRecord(typed)) throw new Error('the front matter is not a set of named fields');
  const values: Record<string, unknown> = toJson(value) as Record<string, unknown>;
  const spellings: Record<string, unknown> = toJson(typed) as Record<string, unknown>;
  return Object.keys(values).map((key): Field => ({ key, value: values[key], typed: spellings[key] ?? values[key] }));
}

function parse(source: string, language: string, warn: Warn): { value: unknown; typed?: unknown } {
  if (language === 'yaml' || language === 'yml') return parseYaml(source, warn);
  try {
    if (language === 'json') return { value: JSON.parse(source) };
    if (language === 'toml') {
      return {
        value: parseToml(quoteImpossibleDates(source), { maxDepth: MAX_NESTING, integersAsBigInt: 'asNeeded' }),
      };
    }
  } catch (error) {
    const line: string = error instanceof TomlError ? ` at line ${error.line}` : '';
    const cause: string = describeError(error).replace(/^Invalid TOML document: |\n.*/gs, '');
    throw new Error(`the front matter is not valid ${language.toUpperCase()}${line}: ${cause}`);
  }
  throw new Error('the front matter is JavaScript, which import does not run; write it as YAML, TOML or JSON');
}

/** The TOML parser would read 30 February as a day in March. As text, it is reported like any malformed date. */
function quoteImpossibleDates(source: string): string {
  return source.replace(TOML_DATE_LINE, (line: string, assignment: string, day: string, time: string): string =>
    DateTime.fromISO(day, { zone: 'utc' }).isValid ? line : `${assignment}"${day}${time}"`,
  );
}

/** Turns what JSON cannot hold into text. Its budget ends the walk when aliases repeat or contain themselves. */
function toJson(root: unknown): unknown {
  let budget: number = MAX_FRONT_MATTER_LENGTH * 2;
  function convert(value: unknown, depth: number): unknown {
    budget -= typeof value === 'string' ? value.length + 1 : 1;
    if (budget < 0) throw new Error("the front matter's YAML aliases make it too large");
    if (depth > MAX_NESTING) throw new Error('the front matter is nested too deeply');
    if (value instanceof TomlDate) return value.toISOString().replace('.000', '');
    if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
    if (Array.isArray(value)) return value.map((item: unknown) => convert(item, depth + 1));
    if (!isRecord(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, convert(item, depth + 1)]));
  }
  return convert(root, 0);
}

export function toRecord(fields: readonly Field[]): Record<string, unknown> {
  return Object.fromEntries(fields.map(({ key, value }) => [key, value]));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
