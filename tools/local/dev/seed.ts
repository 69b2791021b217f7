import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { MfaStatus } from '../../../shared/api/sign-in-methods.ts';
import { readJsonFile, writeJsonFile } from '../json-file.ts';
import { type Credentials, makeAdmin } from '../operator.ts';
import type { LocalStack } from '../stack.ts';
import { SAMPLE_POSTS } from './samples.ts';

export interface SeedOptions {
  dataDir: string;
  email: string;
  /** Without one, a password is generated and kept in the data folder. */
  password: string | undefined;
  samples: boolean;
  print(line: string): void;
}

interface State {
  /** Set last, so that a first start that was cut short is taken up again. */
  seeded?: boolean;
  generatedPassword?: string;
}

/** Makes sure that the admin can sign in, and gives a new data folder its sample posts. Only Freshet's own sign-in has an admin. */
export async function seed(stack: LocalStack, options: SeedOptions): Promise<Credentials | undefined> {
  if (stack.parts.auth !== 'own') return undefined;
  const file = join(options.dataDir, 'dev.json');
  const state = readJsonFile<State>(file) ?? {};
  let { password } = options;
  if (password === undefined) {
    password = state.generatedPassword ?? randomBytes(12).toString('hex');
    state.generatedPassword = password;
  }
  const admin: Credentials = { email: options.email, password };

  // This changes nothing, and so ends no session, while the account is already an admin with this password.
  await makeAdmin(stack, admin);
  if (!state.seeded && options.samples && stack.parts.content && !(await addSamples(stack.url, admin))) {
    options.print('No sample posts were added, as the admin needs a second factor to write.');
  }
  writeJsonFile(file, { ...state, seeded: true });
  return admin;
}

/** Resolves to false if `auth.requireMfa` keeps the admin from writing. */
async function addSamples(url: string, admin: Credentials): Promise<boolean> {
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  async function post(path: string, body?: object): Promise<string> {
    const response = await fetch(url + path, { method: 'POST', headers, body: JSON.stringify(body) });
    const text = await response.text();
    if (response.ok || response.status === 409) return text;
    throw new Error(`Cannot add the sample posts: POST ${path} answered ${response.status} ${text}`);
  }

  headers.authorization = `Bearer ${JSON.parse(await post('/auth/login', admin)).access_token}`;
  const { required } = (await (await fetch(`${url}/auth/mfa`, { headers })).json()) as MfaStatus;
  if (!required) {
    for (const sample of SAMPLE_POSTS) await post('/posts', { ...sample, status: 'published' });
  }
  await post('/auth/logout');
  return !required;
}
