/** Under /console, the only prefix that every stack reserves for the site function. */
export const STACK_PATH = '/console/stack.json';

export const SIGN_UP_PATH = '/console/sign-up';

/** Which of Freshet's parts a stack has, for the console and the CLI. */
export interface StackParts {
  content: boolean;
  auth: 'own' | 'external' | 'none';
  mail?: true;
  /** The shortest password, if anyone may register. */
  sign_up?: { min_password_length: number };
  /** The names in `auth.providers`, if there are any. */
  providers?: string[];
  /** From `auth.roles`, if there are any. */
  roles?: string[];
  /** Those of /docs, /openapi.json and /health that a user's function or origin has taken. */
  given_up: string[];
}
