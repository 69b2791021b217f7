import {
  type Document,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  parseDocument,
  type Scalar,
  visit,
  type YAMLError,
} from 'yaml';
import type { Warn } from '../../decode.ts';
import { describeError } from '../../errors.ts';

/** Each alias is resolved by a search of the whole document. */
const MAX_ALIASES: number = 100;
const MAX_FLOW_DEPTH: number = 32;
const TEXT_KEY: RegExp = /^(?:title|summary|description|excerpt|tags?|category|categories)$/i;

/** Parses YAML into its value, and the same with every number and boolean left as it was typed. */
export function parseYaml(source: string, warn: Warn): { value: unknown; typed: unknown } {
  refuseCostlyInput(source);
  const lineCounter: LineCounter = new LineCounter();
  const document: Document = parseDocument(source, {
    lineCounter,
    merge: true,
    stringKeys: true,
    prettyErrors: false,
    resolveKnownTags: false,
    logLevel: 'error',
    // The library's check takes quadratic time, and Jekyll accepts a repeated key.
    uniqueKeys: false,
  });
  const error: YAMLError | undefined = document.errors[0];
  if (error?.code === 'RESOURCE_EXHAUSTION') throw new Error('the front matter is nested too deeply');
  if (error !== undefined) {
    const hint: string = error.code === 'BLOCK_AS_IMPLICIT_KEY' ? '; put quotes around a value that holds ": "' : '';
    const { line }: { line: number } = lineCounter.linePos(error.pos[0]);
    throw new Error(`the front matter is not valid YAML at line ${line}: ${error.message}${hint}`);
  }
  warnOfRepeatedKeys(document, warn);
  warnOfCutText(document, source, warn);

  try {
    restoreSpelling(document, isDamagedNumber);
    const value: unknown = document.toJS({ maxAliasCount: MAX_ALIASES });
    restoreSpelling(document, (scalar: Scalar) => ['number', 'boolean'].includes(typeof scalar.value));
    return { value, typed: document.toJS({ maxAliasCount: MAX_ALIASES }) };
  } catch (cause) {
    throw new Error(`the front matter is not usable YAML: ${describeError(cause)}`);
  }
}

function refuseCostlyInput(source: string): void {
  let aliases: number = 0;
  let depth: number = 0;
  let previous: string = '';
  for (const token of new Lexer().lex(source)) {
    // The lexer announces a plain or block scalar with this mark, and such text may start with anything.
    const isText: boolean = previous === '\x1f';
    previous = token;
    if (isText) continue;
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth = Math.max(depth - 1, 0);
    else if (token.startsWith('*')) aliases++;
    if (depth > MAX_FLOW_DEPTH) throw new Error('the front matter is nested too deeply');
    if (aliases > MAX_ALIASES) throw new Error(`the front matter has more than ${MAX_ALIASES} aliases`);
  }
}

function warnOfRepeatedKeys(document: Document, warn: Warn): void {
  visit(document, {
    Map(_, map): void {
      const seen: Set<unknown> = new Set();
      for (const { key } of map.items) {
        if (!isScalar(key)) continue;
        if (seen.has(key.value)) warn(`${String(key.value)} is given more than once; the last one counts`);
        seen.add(key.value);
      }
    },
  });
}

/** `title: Issue #12` is valid YAML for the title "Issue". */
function warnOfCutText({ contents }: Document, source: string, warn: Warn): void {
  for (const { key, value } of isMap(contents) ? contents.items : []) {
    if (!isScalar(key) || !TEXT_KEY.test(String(key.value)) || !isScalar(value) || value.type !== 'PLAIN') continue;
    if (/^[ \t]*#/.test(source.slice(value.range?.[1]))) {
      warn(`${key.value} is cut at #, which starts a comment in YAML; put quotes around it to keep the rest`);
    }
  }
}

/** A long id would lose digits as a number, and a postcode its leading zero. */
function isDamagedNumber({ value, source = '' }: Scalar): boolean {
  return typeof value === 'number' && /^-?\d+$/.test(source) && String(value) !== source;
}

function restoreSpelling(document: Document, applies: (scalar: Scalar) => boolean): void {
  visit(document, {
    Scalar(_, scalar: Scalar): void {
      if (applies(scalar)) scalar.value = scalar.source;
    },
  });
}
