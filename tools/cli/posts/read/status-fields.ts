import { type DateOptions, parseDate } from '../../dates.ts';
import { FIELD_NAMES, foldKey } from './field-set.ts';
import { isRecord } from './front-matter.ts';
import { findPasswords } from './passwords.ts';

export interface StatusOptions extends DateOptions {
  /** In milliseconds since 1970. Default: the time on this machine. */
  now?: number;
}

/** A front matter field that decides whether a post is shown, such as `draft`, `hidden` or `expiryDate`. */
export interface StatusField {
  /** The same for every spelling of the key. */
  id: string;
  /** Why the field hides the post. Missing when it does not. */
  draftReason?: string;
  /** When the field stops hiding the post, if it is a future date. */
  until?: string;
}

/** Returns why a value hides the post, in words that follow its key ("is true"), or undefined if it does not. */
type Check = (text: string, options: StatusOptions) => string | undefined;

export const YES: RegExp = /^(?:true|yes|y|on|1)$/i;
export const NO: RegExp = /^(?:false|no|n|off|0)$/i;
const AHEAD: string = 'is in the future';
const UNCLEAR: string = 'is neither true nor false';
/** Tables in which Hugo, Zola and Eleventy keep further fields. */
const TABLES: readonly string[] = ['params', 'extra', 'eleventycomputed'];

const isOff: Check = (text) => {
  if (text === '' || NO.test(text)) return undefined;
  return YES.test(text) ? 'is true' : UNCLEAR;
};

const isOn: Check = (text) => {
  if (YES.test(text)) return undefined;
  return NO.test(text) ? 'is false' : UNCLEAR;
};

const isOneOf =
  (words: RegExp): Check =>
  (text) =>
    words.test(text) ? undefined : `is ${JSON.stringify(text.slice(0, 40))}`;

const hasCome: Check = (text, options) => (isAhead(text, options) ? AHEAD : undefined);

const hasNotCome: Check = (text, options) => {
  // The first day of year 1 is how Hugo writes that there is no date.
  if (text === '' || text.startsWith('0001-01-01')) return undefined;
  const ahead: boolean | undefined = isAhead(text, options);
  if (ahead === undefined) return 'is not a clear date';
  return ahead ? undefined : 'has passed';
};

/** In Hugo, `published` may be a date. */
const isOnOrHasCome: Check = (text, options) => {
  const isDate: boolean = isAhead(text, options) !== undefined;
  return isDate ? hasCome(text, options) : isOn(text, options);
};

const CHECKS: ReadonlyMap<string, Check> = byKey([
  [isOff, ['draft', 'isDraft', 'wip', 'unpublished', 'hidden', 'isHidden', 'unlisted', 'private', 'isPrivate']],
  [isOff, ['secret', 'protected', 'encrypt', 'encrypted', 'headless', 'eleventyExcludeFromCollections']],
  [isOn, ['publish', 'isPublished', 'dg-publish', 'public', 'isPublic', 'visible', 'listed', 'render']],
  [isOneOf(/^(?:publish|published|public|live)$/i), ['status', 'post_status', 'visibility']],
  [isOneOf(/^(?:publish|published|public|live|scheduled)$/i), FIELD_NAMES.override],
  [isOneOf(/^(?:always|true)$/i), ['build.render', 'build.list']],
  // MkDocs lists parts of the page under `hide`.
  [(text) => (YES.test(text) ? 'is true' : undefined), ['hide']],
  [(text) => (NO.test(text) ? 'is false' : undefined), ['permalink']],
  [(text) => (text === '' || NO.test(text) ? 'names no file' : undefined), ['save_as']],
  [hasNotCome, ['expiryDate', 'unpublishDate']],
  [hasCome, [...FIELD_NAMES.date, ...FIELD_NAMES.otherDate]],
  [isOnOrHasCome, ['published']],
]);

function byKey(rows: readonly [Check, readonly string[]][]): Map<string, Check> {
  return new Map(rows.flatMap(([check, keys]) => keys.map((key): [string, Check] => [foldKey(key), check])));
}

/** `undefined` when the text is not one clear date. */
export function isAhead(text: string, { now = Date.now(), ...options }: StatusOptions): boolean | undefined {
  try {
    const instant: string | undefined = parseDate(text, options);
    return instant === undefined ? undefined : Date.parse(instant) > now;
  } catch {
    return undefined;
  }
}

export function isStatusKey(key: string): boolean {
  return CHECKS.has(foldKey(key)) || findPasswords({ [key]: 'any' }).length > 0;
}

export function findStatusFields(fields: Record<string, unknown>, options: StatusOptions): StatusField[] {
  function read(id: string, name: string, value: unknown): StatusField[] {
    const check: Check | undefined = CHECKS.get(id);
    if (check === undefined) return [];
    const text: string = typeof value === 'object' && value !== null ? JSON.stringify(value) : String(value ?? '');
    const problem: string | undefined = check(text.trim(), options);
    const until: string | undefined = problem === AHEAD ? parseDate(text.trim(), options) : undefined;
    if (problem !== undefined) return [{ id, draftReason: `${name} ${problem}`, until }];
    // An empty field overrides no default.
    return text === '' ? [] : [{ id }];
  }

  const found: StatusField[] = Object.entries(fields).flatMap(([key, value]): StatusField[] => {
    const id: string = foldKey(key);
    if (!isRecord(value) || (id !== 'build' && !TABLES.includes(id))) return read(id, key, value);
    return Object.entries(value)
      .filter(([inner]) => CHECKS.get(foldKey(inner)) !== hasCome)
      .flatMap(([inner, item]) => read(foldKey(id === 'build' ? `${id}.${inner}` : inner), `${key}.${inner}`, item));
  });
  // Beside a date of publication, `date` may be that of an event to come.
  const hasOwnDay: boolean = Object.entries(fields).some(([key, value]) => foldKey(key) === 'publishdate' && value);
  return [
    ...found.filter(({ id }) => id !== 'date' || !hasOwnDay),
    ...findPasswords(fields).map((name): StatusField => ({ id: 'password', draftReason: `${name} is set` })),
  ];
}
