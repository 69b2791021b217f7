import { join } from 'node:path';
import { type ReadOptions, readUsers } from '../../tools/cli/users/read-users.ts';
import { folderWith } from './fixtures.ts';

export async function readPath(path: string, options: ReadOptions = {}) {
  const [users, refused, warnings] = [[], [], []];
  const file = await readUsers(path, options, (warning) => warnings.push(warning));
  for await (const { place, ...row } of file.rows()) {
    if ('user' in row) users.push(row.user);
    else refused.push({ ...place, ...row });
  }
  file.close();
  return { users, refused, warnings };
}

export const fileWith = (content: string | Buffer) => join(folderWith({ users: content }), 'users');
export const read = (content: string | Buffer, options?: ReadOptions) => readPath(fileWith(content), options);
