import * as v from 'valibot';

/** Freshet's built-in roles. Each may do everything that the one before it may. */
export type Role = 'reader' | 'author' | 'admin';
/** From least to most: each role may do what those before it may. */
export const ROLES: readonly Role[] = ['reader', 'author', 'admin'];

export const MAX_REQUEST_BYTES = 2 * 1024 * 1024;

/** A check whose message starts with this gets a 413. Any other failed check gets a 422. */
export const TOO_LARGE = 'is too large';

/** Text of at most `max` characters, counted as people and JSON Schema count them: in code points. */
export function text(max: number, min = 0): v.GenericSchema<string> {
  return v.pipe(
    v.string('must be a string'),
    v.check((value) => fits(value, max), `must be at most ${max} characters`),
    v.check((value) => value.isWellFormed(), 'must be valid Unicode'),
    v.check((value) => min === 0 || value.trim() !== '', 'must not be empty'),
    v.metadata({ minLength: min, maxLength: max }),
  );
}

function fits(value: string, max: number): boolean {
  return value.length <= max || (value.length <= 2 * max && [...value].length <= max);
}

// Everything except printable ASCII and what follows the C1 controls.
const CONTROL = /[^ -~\xa0-\uffff]/;

/** One trimmed, non-empty line of text. */
export function line(max: number): v.GenericSchema<string> {
  return v.pipe(
    text(max, 1),
    v.trim(),
    v.check((value) => !CONTROL.test(value), 'must not hold line breaks or control characters'),
  );
}

export const timestamp = v.pipe(v.string(), v.isoTimestamp());

const LIMIT_RULE = 'must be a whole number from 1 to 100';

/** The query of every list. */
export const pageQuery = v.object({
  limit: v.optional(
    v.pipe(
      v.string(),
      v.regex(/^(?:[1-9]\d?|100)$/, LIMIT_RULE),
      v.transform<string, number>(Number),
      v.metadata({ type: 'integer', minimum: 1, maximum: 100 }),
    ),
    '20',
  ),
  cursor: v.optional(v.pipe(v.string(), v.description('The `next_cursor` of the page before'))),
});
export type PageQuery = v.InferOutput<typeof pageQuery>;

export interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

export function pageOf<Item>(item: v.GenericSchema<Item>): v.GenericSchema<Page<Item>> {
  return v.object({ items: v.array(item), next_cursor: v.nullable(v.string()) });
}
