import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { read, readPath } from './user-files.ts';

const FOLDER = 'test/cli/user-exports';
const BCRYPT = '$2y$04$AOFqYrv.eWFMyDFI5oVGeewqo4.HdpqsTLzI8INrh49/NO4cXriRO';
const PEOPLE = [
  { email: 'zoe@example.com', name: 'Zoë Marsh', email_verified: true, disabled: false },
  { email: "o'brien@example.com", name: "Pat O'Brien", email_verified: false, disabled: false },
  { email: 'cy@example.com', name: 'Cy Vance', email_verified: true, disabled: true },
];
const sample = (name) => readFileSync(`${FOLDER}/${name}`, 'utf8');

test.each([
  ['auth0.csv', 0, {}, 'no password hash'],
  ['auth0.ndjson', 0, {}, 'not imported: user_id, app_metadata'],
  ['auth0-hashes.ndjson', 3, { name: undefined, disabled: false }, 'does not say who is banned'],
  ['auth0-bulk.json', 2, {}, '1 password hashes cannot be used (md5)'],
  ['supabase.csv', 3, {}, '1 of 3 users are banned until a date'],
  ['supabase.json', 3, {}, '1 of 3 users are banned until a date'],
  ['clerk.csv', 2, { disabled: false }, 'does not say who is banned'],
  ['clerk.json', 0, {}, '1 of 3 users are marked as disabled'],
  ['firebase.csv', 0, {}, "3 password hashes cannot be used (Firebase's scrypt)"],
  ['firebase.json', 0, {}, "3 password hashes cannot be used (Firebase's scrypt)"],
  ['cognito.csv', 0, { disabled: false }, 'does not say who is banned'],
  ['cognito.json', 0, {}, 'no password hash'],
  ['django.csv', 1, { email_verified: false }, '1 password hashes cannot be used (scrypt)'],
  ['django.json', 1, { email_verified: false }, '1 password hashes cannot be used (scrypt)'],
])('%s gives its users, as readers without roles or data', async (name, hashes, lacking, warning) => {
  const { users, refused, warnings } = await readPath(`${FOLDER}/${name}`);
  expect(refused).toEqual([]);
  expect(
    users.map(({ password_hash: _, role = 'reader', email_verified = false, disabled = false, ...rest }) => ({
      role,
      email_verified,
      disabled,
      ...rest,
    })),
  ).toEqual(PEOPLE.map((person) => ({ ...person, role: 'reader', ...lacking })));
  expect(users.filter((user) => user.password_hash)).toHaveLength(hashes);
  expect(warnings.join('\n')).toContain(warning);
  expect(warnings.join('\n')).not.toMatch(/\$|==/);
});

test('where addresses begin with an apostrophe, one is taken off every value', async () => {
  const csv = `email,name,password_hash,blocked,role\n"''t@example.com","''t Hooft","'${BCRYPT}","'true","'"`;
  expect((await read(csv)).users).toEqual([
    { email: "'t@example.com", name: "'t Hooft", password_hash: BCRYPT, disabled: true },
  ]);
});

test('elsewhere a name keeps its apostrophe, and an address with one is refused', async () => {
  expect(await read("email,name\na@example.com,'t Hooft\n'b@example.com,Bo")).toMatchObject({
    users: [{ name: "'t Hooft" }],
    refused: [{ line: 3, detail: expect.stringContaining('begins with an apostrophe') }],
  });
});

test.each([
  ['2124-06-20T00:00:00Z', true],
  ['infinity', true],
  ['01/02/2124 10:00', true],
  ['4874515200', true],
  ['1.2.2021', false],
  ['0001-01-01 00:00:00+00', false],
  ['null', false],
  ['00:00.0', 'banned_until must be a date, such as 2030-01-31'],
])('banned_until of %s: %s', async (until, expected) => {
  const { users, refused } = await read(`email,banned_until\na@example.com,${until}`);
  expect(refused[0]?.detail ?? users[0].disabled ?? false).toBe(expected);
});

test('a deleted user is left out, and leaves the address to a later row', async () => {
  expect(await read('email,name,deleted_at\na@example.com,Old,2024-03-15\na@example.com,New,')).toMatchObject({
    users: [{ name: 'New' }],
    refused: [{ line: 2, detail: 'the user is marked as deleted, and is not imported' }],
  });
});

test.each(['suspended', 'locked_at', 'Status', 'accountState', 'is_banned', 'banExpires', 'LockoutEnd', 'approved'])(
  'the column %s stops the import until it is mapped or waived',
  async (column) => {
    const csv = `email,${column}\na@example.com,\nb@example.com,2024-03-15`;
    await expect(read(csv)).rejects.toThrow(`are not understood: ${column}.`);
    const disabled = async (field) =>
      (await read(csv, { column: [[column, field]] })).users.map((user) => user.disabled);
    expect(await disabled('disabled')).toEqual([undefined, true]);
    expect(await disabled('ignore')).toEqual([undefined, undefined]);
  },
);

test('columns that only sound like a ban, or are empty, stop nothing', async () => {
  const { users } = await read(
    'email,banner,clock,mfa_enabled,mfa_disabled_at,last_active_at,locked_at\na@example.com,1,1,1,1,1,',
  );
  expect(users).toHaveLength(1);
});

test('a column named state stops the import only if it speaks of accounts', async () => {
  const csv = 'email,state\na@example.com,Ohio\nb@example.com,';
  expect((await read(`${csv}CA`)).users).toHaveLength(2);
  await expect(read(`${csv}blocked`)).rejects.toThrow('are not understood: state.');
});

test('a ban inside metadata stops the import too, and metadata is imported when asked for', async () => {
  const json = '{"email": "a@example.com", "app_metadata": {"suspended": true}}';
  await expect(read(json)).rejects.toThrow('not understood: app_metadata.suspended.');
  const { users } = await read(json, {
    column: [
      ['app_metadata.suspended', 'disabled'],
      ['app_metadata', 'data'],
    ],
  });
  expect(users).toEqual([{ email: 'a@example.com', disabled: true, data: { suspended: true } }]);
});

test.each(['disabled', 'active'] as const)('a status mapped to %s is read by its words', async (field) => {
  const csv = 'email,status\na@example.com,Active\nb@example.com,suspended\nc@example.com,pending';
  const { users, refused } = await read(csv, { column: [['status', field]] });
  expect(users.map((user) => Boolean(user.disabled))).toEqual([false, true]);
  expect(refused).toMatchObject([{ line: 4, detail: `${field} must be true or false` }]);
});

test('a misspelt mapping stops the import', async () => {
  await expect(read('email,out\na@example.com,1', { column: [['uot', 'disabled']] })).rejects.toThrow('no such column');
});

test.each([
  ['clerk.json', '"locked": false', '"locked": true'],
  ['cognito.json', '"CONFIRMED"', '"COMPROMISED"'],
])('%s with %s changed to %s gives a disabled user', async (name, before, after) => {
  expect((await read(sample(name).replace(before, after))).users[0].disabled).toBe(true);
});

test('a comma that Firebase did not quote refuses its row, which would lose its ban', async () => {
  const { refused } = await read(sample('firebase.csv').replace('Cy Vance,', 'Cy Vance,https://example.com/a,b'));
  expect(refused).toMatchObject([{ line: 3, detail: expect.stringContaining('not where Firebase puts them') }]);
});

test("a comma after a backslash is part of a value in Cognito's CSV", async () => {
  const { users } = await read(sample('cognito.csv').replace('Marsh,', 'Marsh\\, Jr,1 Quay\\, Leith'));
  expect(users[0]).toMatchObject({ email: 'zoe@example.com', name: 'Zoë Marsh, Jr', email_verified: true });
});

test("Django's other models are no users", async () => {
  const { users, refused } = await read('[{"model": "shop.supplier", "fields": {"email": "a@example.com"}}]');
  expect([users, refused[0].detail]).toEqual([[], expect.stringContaining('not a user')]);
});

test('a whole hash of no use is dropped, and a password or a damaged hash is refused', async () => {
  const given = [BCRYPT.replace('$04$', '$15$'), `md5$salt$${'0f'.repeat(16)}`, 'md5$ecret', BCRYPT.slice(0, 50)];
  const { users, refused, warnings } = await read(
    `email,password\n${given.map((hash, index) => `u${index}@example.com,${hash}`).join('\n')}`,
  );
  expect(users).toEqual([{ email: 'u0@example.com' }, { email: 'u1@example.com' }]);
  expect(refused.map(({ line }) => line)).toEqual([4, 5]);
  expect(warnings.join()).toMatch(/\(too costly\).*\(MD5\)/);
});

test("a damaged first row of Firebase's CSV is named, and not taken for a title", async () => {
  expect((await read(sample('firebase.csv').replace('1710495000000', ''))).refused).toMatchObject([{ line: 1 }]);
});

test('an address with a curly apostrophe is refused', async () => {
  expect((await read('email\no’brien@example.com')).refused[0].detail).toContain('curly apostrophe');
});
