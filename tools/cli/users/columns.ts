import { InvalidArgumentError, Option } from 'commander';
import { LRUCache } from 'lru-cache';

/** Each field, with the column names that other systems' exports give it, in lower case without punctuation. */
const NAMES = {
  email: ['email', 'emailaddress', 'mail', 'primaryemailaddress'],
  name: ['name', 'fullname', 'displayname'],
  first_name: ['firstname', 'givenname'],
  last_name: ['lastname', 'familyname', 'surname'],
  role: ['role'],
  roles: ['roles'],
  password_hash: ['passwordhash', 'hashedpassword', 'encryptedpassword', 'passworddigest', 'password'],
  // Not `confirmed_at`, which Supabase also sets for a phone number.
  email_verified: ['emailverified', 'verified', 'emailconfirmedat', 'emailverifiedat'],
  disabled: ['disabled', 'blocked', 'banned'],
  active: ['active', 'isactive', 'enabled'],
  banned_until: ['banneduntil'],
  deleted: ['deleted', 'deletedat'],
  data: ['data'],
  ignore: [] as string[],
};

export type Field = keyof typeof NAMES;
const FIELDS: Field[] = Object.keys(NAMES) as Field[];
const FIELD_BY_NAME: Map<string, Field> = new Map(FIELDS.flatMap((field) => NAMES[field].map((name) => [name, field])));

/** What `--column` says that a column holds. */
export type Mapping = [column: string, field: Field];

export interface Columns {
  /** What a column holds: by `--column`, or else by what its provider means by it, or else by its name. */
  fieldOf(column: string, byProvider?: Field): Field | undefined;
}

export function columnsWith(mappings: Mapping[]): Columns {
  const mapped: Map<string, Field> = new Map(mappings.map(([column, field]) => [normaliseName(column), field]));
  return {
    fieldOf(column: string, byProvider?: Field): Field | undefined {
      const name: string = normaliseName(column);
      return mapped.get(name) ?? byProvider ?? FIELD_BY_NAME.get(name);
    },
  };
}

export function columnOption(): Option {
  const help: string = 'map a column to a field, as in suspended=disabled or status=ignore; repeatable';
  return new Option('--column <name=field>', help).argParser((text: string, earlier: Mapping[] = []): Mapping[] => {
    const [, column = '', wanted = ''] = /^(.*)=(.*)$/.exec(text) ?? [];
    const field: Field | undefined = FIELDS.find((each) => normaliseName(each) === normaliseName(wanted));
    if (!field || !normaliseName(column))
      throw new InvalidArgumentError(`Write it as NAME=FIELD, where FIELD is one of ${FIELDS.join(', ')}.`);
    return [...earlier, [column, field]];
  });
}

// Every row asks for the same few names.
const normalisedNames = new LRUCache<string, string>({
  max: 1000,
  memoMethod: (column: string): string => column.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''),
});

export function normaliseName(column: string): string {
  return normalisedNames.memo(column);
}
