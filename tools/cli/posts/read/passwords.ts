/** The end of a key such as `password` or `post_password`. */
const PASSWORD_KEY: RegExp = /(?:pass[-_ ]?(?:words?|wd|phrase|code)|pwd)$/i;

/** WordPress exports give every post an empty password. */
function isPassword(key: string, value: unknown): boolean {
  return PASSWORD_KEY.test(key) && value !== null && value !== '' && value !== false;
}

/** The dotted names of the fields, at any depth, that hold a password. */
export function findPasswords(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]): string[] =>
    isPassword(key, item) ? [key] : findPasswords(item).map((name) => `${key}.${name}`),
  );
}

export function withoutPasswords(fields: Record<string, unknown>): Record<string, unknown> {
  return JSON.parse(JSON.stringify(fields, (key, value) => (isPassword(key, value) ? undefined : value)));
}

/** A parser's error may quote its input. If the input may hold a password, the error gives only the line number. */
export function parseWithoutLeaking<Result>(source: string, parse: () => Result): Result {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof Error) || !source.split(/["':=\s]/).some((word) => PASSWORD_KEY.test(word))) throw error;
    throw new Error(error.message.replace(/: .*/s, '; put quotes around any value that is not a plain word'));
  }
}
