import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { ensureAdmin } from '../../../functions/auth/users/ensure-admin.ts';
import type { MfaStatus } from '../../../shared/api/sign-in-methods.ts';
import { throughSdk } from '../../../shared/dynamo/sdk.ts';
import { Table } from '../../../shared/dynamo/table.ts';
import { readJsonFile, writeJsonFile } from '../json-file.ts';
import { operatorClient } from '../operator-client.ts';
import type { LocalStack } from '../stack.ts';

export interface SeedOptions {
  dataDir: string;
  email: string;
  /** Without one, a password is generated and kept in the data folder. */
  password: string | undefined;
  samples: boolean;
  print(line: string): void;
}

export interface Credentials {
  email: string;
  password: string;
}

interface State {
  /** Set last, so that seeding is repeated if the first start was interrupted. */
  seeded?: boolean;
  generatedPassword?: string;
}

interface SamplePost {
  slug: string;
  title: string;
  summary: string;
  category: string;
  tags: string[];
  body: string;
}

/** Oldest first. */
const SAMPLE_POSTS: SamplePost[] = [
  {
    slug: 'signing-out',
    title: 'Signed out means signed out',
    summary: 'Every token is checked against its record on every request.',
    category: 'Guides',
    tags: ['auth'],
    body: 'Call `POST /auth/logout`, then send the same token to `GET /auth/me`.\n\nThe response is **401**, although the token has not expired.\n',
  },
  {
    slug: 'three-caches',
    title: 'Three caches, one edit',
    summary: 'Where a response is cached, and how to tell which cache served it.',
    category: 'Guides',
    tags: ['caching'],
    body: 'Each cache has a response header:\n\n- the browser revalidates with `ETag`\n- CloudFront reports in `X-Cache`\n- the DynamoDB cache reports in `Cache-Status`\n',
  },
  {
    slug: 'hello-world',
    title: 'Hello, world',
    summary: 'Read this post twice, edit it, and read it again.',
    category: 'News',
    tags: ['caching', 'welcome'],
    body: 'Read this post twice, and the second response comes from CloudFront.\n\nThen change its title with `PATCH /posts/hello-world`. Freshet clears the caches, and the post shows the *new* title.\n',
  },
];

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
    options.print('No sample posts were added, because auth.requireMfa makes the admin set up MFA before writing.');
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
    throw new Error(`Cannot add the sample posts: POST ${path} returned ${response.status} ${text}`);
  }

  headers.authorization = `Bearer ${JSON.parse(await post('/auth/login', admin)).access_token}`;
  const { required } = (await (await fetch(`${url}/auth/mfa`, { headers })).json()) as MfaStatus;
  if (!required) {
    for (const sample of SAMPLE_POSTS) await post('/posts', { ...sample, status: 'published' });
  }
  await post('/auth/logout');
  return !required;
}

/** Creates the account as an admin, or promotes it and sets its password. */
export async function makeAdmin(stack: LocalStack, credentials: Credentials): Promise<void> {
  const client = operatorClient(stack.dynamo.endpoint);
  try {
    await ensureAdmin(new Table(throughSdk(client), stack.tables.tokens ?? ''), credentials, { keepFactor: true });
  } finally {
    client.destroy();
  }
}
