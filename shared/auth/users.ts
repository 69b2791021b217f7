import { noteLooseRead, share, USERS_TABLE } from '../cache/filling/dependencies.ts';
import type { Table } from '../dynamo/table.ts';
import { toProblem } from '../http/problem.ts';
import type { Log } from '../log.ts';
import { ID_PATTERN } from './claims.ts';
import { type Profile, profileKey } from './items.ts';
import { presentUser, type User } from './user.ts';

export interface Users {
  /** Any user as they are now, or undefined. Throws a 503 `Problem` if that cannot be told. */
  get(id: string): Promise<User | undefined>;
}

/** No cache can know when a user changes, so what is made from one is cached only under tags of its author's. */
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
