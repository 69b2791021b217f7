import type { AuthSettings } from '../../../shared/auth/settings.ts';
import { invalidField } from '../../../shared/http/problem.ts';

/** Each of the stack's own roles that a request names, once. Answers 422 to any other name. */
export function checkRoles({ roles: known }: AuthSettings, roles: string[] | undefined): string[] | undefined {
  if (roles?.some((role) => !known.includes(role))) {
    throw invalidField(
      'roles',
      known.length ? `may hold only ${known.join(', ')}` : 'must be empty: auth.roles has none',
    );
  }
  return roles && known.filter((role) => roles.includes(role));
}
