import { noteLooseRead, share, USERS_TABLE } from '../cache/filling/dependencies.ts';
import type { Table } from '../dynamo/table.ts';
import { toProblem } from '../http/problem.ts';
import type { Log } from '../log.ts';
import { ID_PATTERN } from './claims.ts';
import { type Profile, profileKey } from './items.ts';
import { presentUser, type User } from './user.ts';

/** Reads the stack's user accounts. */
export interface Users {
  /**
   * Reads a user from DynamoDB. Resolves to undefined if no user has this id.
   *
   * @throws A 503 `Problem` if the table is unavailable.
   * @throws A `TypeError` on a stack with `auth: false` or `auth.external`.
   */
  get(id: string): Promise<User | undefined>;
}

/** The cache is not notified when a user changes, so a response that read a user is cached only under explicit tags. */
export function createUsers(table: Table, log: Log): Users {
  return {
    async get(id) {
      if (typeof id !== 'string') throw new TypeError(`users.get takes a user's id, not ${typeof id}`);
      if (!ID_PATTERN.test(id)) return undefined;
      try {
        // A batch, since that is the one read that users' functions are granted.
        const [profile] = await table.getMany<[Profile?]>([profileKey(id)]);
        return profile?.kind === 'user' ? presentUser(profile) : undefined;
      } catch (error) {
        share([{ failedRead: USERS_TABLE }]);
        throw toProblem(error, log);
      } finally {
        noteLooseRead();
        share([{ unwatched: USERS_TABLE }]);
      }
    },
  };
}

export const NO_USERS: Users = {
  get: () => Promise.reject(new TypeError('users.get() cannot be used on a stack with auth: false or auth.external')),
};
