import { type Field, isRecord, toRecord } from './front-matter.ts';

/** The names under which site generators keep each part of a post, the preferred one first. */
export const FIELD_NAMES = {
  title: ['title'],
  slug: ['slug'],
  summary: ['summary', 'description', 'excerpt'],
  date: ['published_at', 'publishDate', 'pubDate', 'date', 'published'],
  /** Used only when there is none of the above. */
  otherDate: ['pubDatetime', 'publishedDate', 'datePublished', 'publishedOn', 'postDate'],
  draft: ['draft'],
  published: ['published'],
  status: ['status'],
  category: ['category'],
  categories: ['categories'],
  tags: ['tags', 'tag'],
  taxonomies: ['taxonomies'],
  /** `published` or `scheduled` here outweighs the site around the file, and the first also a future date. */
  override: ['freshet_status'],
  /** Where export puts `data` whose keys would be taken for the fields above. */
  data: ['freshet_data'],
} as const;

type Part = keyof typeof FIELD_NAMES;

const KNOWN_KEYS: ReadonlySet<string> = new Set(Object.values(FIELD_NAMES).flat().map(foldKey));

export function foldKey(key: string): string {
  return key.toLowerCase().replace(/[-_\s]/g, '');
}

export function isKnownKey(key: string): boolean {
  return KNOWN_KEYS.has(foldKey(key));
}

/** Front matter from which the parts of a post are taken one by one. What is left becomes its `data`. */
export class FieldSet {
  readonly #left: Set<Field>;
  readonly #byKey: Map<string, Field> = new Map();

  constructor(fields: readonly Field[]) {
    this.#left = new Set(fields);
    for (const field of fields.filter(({ key }) => isKnownKey(key))) {
      const earlier: Field | undefined = this.#byKey.get(foldKey(field.key));
      if (earlier && JSON.stringify(earlier.typed) !== JSON.stringify(field.typed)) {
        throw new Error(`${earlier.key} and ${field.key} disagree; remove one of them`);
      }
      if (earlier) this.#left.delete(earlier);
      this.#byKey.set(foldKey(field.key), field);
    }
    this.#liftTaxonomies();
  }

  /** The fields that could give `part` and have not been taken, the preferred one first. */
  candidates(part: Part): Field[] {
    return FIELD_NAMES[part]
      .flatMap((name: string) => this.#byKey.get(foldKey(name)) ?? [])
      .filter((field) => this.#left.has(field));
  }

  /** Takes the first field for `part` that has a value and that `accepts`. Empty ones before it are dropped. */
  take(part: Part, accepts: (field: Field) => boolean = () => true): Field | undefined {
    for (const field of this.candidates(part)) {
      if (field.value !== null && !accepts(field)) continue;
      this.#left.delete(field);
      if (field.value !== null) return field;
    }
    return undefined;
  }

  rest(): Record<string, unknown> {
    return toRecord([...this.#left]);
  }

  /** Zola keeps tags and categories in a `taxonomies` table, beside any that a site invents. */
  #liftTaxonomies(): void {
    const table: Field | undefined = this.candidates('taxonomies')[0];
    if (!table || !isRecord(table.value) || !isRecord(table.typed)) return;
    const others: [string, unknown][] = [];
    for (const [key, value] of Object.entries(table.value)) {
      if (['tags', 'categories', 'category'].includes(foldKey(key)) && !this.#byKey.has(foldKey(key))) {
        const field: Field = { key, value, typed: table.typed[key] };
        this.#byKey.set(foldKey(key), field);
        this.#left.add(field);
      } else {
        others.push([key, value]);
      }
    }
    this.#left.delete(table);
    if (others.length > 0) this.#left.add({ ...table, value: Object.fromEntries(others) });
  }
}

export function isScalar(value: unknown): boolean {
  return typeof value !== 'object';
}

export function textOf({ typed }: Field): string {
  return isScalar(typed) ? String(typed).trim() : JSON.stringify(typed);
}

/** A long title is often folded over several lines, but the API takes no control characters. */
export function toLine(value: unknown): string {
  return String(value)
    .split(/[\t\r\n]/)
    .map((piece) => piece.trim())
    .filter(Boolean)
    .join(' ');
}

export function takeLine(fields: FieldSet, part: Part): string {
  const field: Field | undefined = fields.take(part);
  if (field && !isScalar(field.typed)) throw new Error(`${field.key} must be text; put quotes around it`);
  return field ? toLine(field.typed) : '';
}

export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
