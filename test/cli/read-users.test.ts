import { expect, test } from 'vitest';
import { read } from './user-files.ts';

const HASH = '$argon2id$v=19$m=256,t=2,p=2$c29tZXNhbHR2YWx1ZQ$INDgG/iowLkqjRJcay8iOAVrw7yDUwQ7M+wOTrS528M';
const ZOE = { email: 'zoe@example.com', name: 'Zoë, Jr', role: 'author', password_hash: HASH, email_verified: true };
const CSV = `email,name,role,password_hash,email_verified\nzoe@example.com,"Zoë, Jr",author,"${HASH}",true\n`;

test.each([
  ['CSV', CSV],
  ['CSV with a mark and CRLF', `\ufeff${CSV.replaceAll('\n', '\r\n')}`],
  ['CSV with CR', CSV.replaceAll('\n', '\r')],
  ['Windows-1252', Buffer.from(CSV, 'latin1')],
  [
    'a German spreadsheet',
    `sep=;\nUsers;;\n;;\nE-Mail;Name;Role;Password Hash;Email verified;\n ZOE@example.com ;Zoë, Jr;Author;${HASH};WAHR;\n;;;;;\n`,
  ],
  [
    'Unicode text',
    Buffer.from(
      `\ufeffname\temail\troles\trole\tpassword\tverified\r\nZoë, Jr\tzoe@example.com\t\tauthor\t${HASH}\t1\r\n`,
      'utf16le',
    ),
  ],
  ['JSON Lines', `\n${JSON.stringify({ ...ZOE, disabled: null })}\r\n\r\n`],
  ['a JSON array', JSON.stringify([ZOE])],
  ['pages of JSON', `{"total": 1, "data": []}\n${JSON.stringify({ total: 1, data: [ZOE] }, null, 2)}`],
  ['indented JSON objects', JSON.stringify(ZOE, null, 2)],
])('%s gives the same user', async (_, content) => {
  expect(await read(content)).toMatchObject({ users: [ZOE], refused: [] });
});

test('each bad row is named by its line, and no hash is shown', async () => {
  const rows = [
    'email,note,password_hash,email_verified',
    'a@möwe.example,"two\nlines",,no',
    '',
    'A@xn--mwe-sna.example',
    `b@example.com,,${HASH},yes`,
    `"${HASH}"`,
    'c@example.com,,,maybe',
    'd@example.com,,hunter2',
  ];
  const { users, refused, warnings } = await read(rows.join('\n'));
  expect(users).toEqual([{ email: 'a@möwe.example', email_verified: false }]);
  expect(refused.map(({ line, detail }) => `${line} ${detail}`)).toEqual([
    '5 line 2 has the same email address',
    expect.stringMatching(/^6 the row has 6 fields and the header 4. Put quotes/),
    expect.stringMatching(/^7 a password hash is in the column "email"/),
    '8 email_verified must be true or false',
    expect.stringMatching(/^9 password_hash must be a complete bcrypt/),
  ]);
  expect(JSON.stringify(refused)).not.toMatch(/INDgG|hunter2/);
  expect(warnings).toEqual([
    'these columns are not imported: note',
    expect.stringMatching(/^1 of 1 users have no password hash/),
  ]);
  expect((await read('{"email": "a@example.com"}\n{"email": secret\n7')).refused.map(({ line }) => line)).toEqual([
    2, 3,
  ]);
});

test('nothing is lost in silence: a hash in another column, a ban, or users inside a quote', async () => {
  expect((await read(`email;pwd\na@example.com;${HASH}`)).refused[0].detail).toContain('in the column "pwd"');
  expect((await read('email,is_active,roles\na@example.com,0,{billing}')).users).toEqual([
    { email: 'a@example.com', disabled: true, roles: ['billing'] },
  ]);
  expect((await read('email,note\na@example.com,"6 foot\nb@example.com,5 ft 2"')).warnings[0]).toContain(
    'begins on line 2',
  );
});

test("a ban that the import cannot apply is named: in a repeated row, or missing from Auth0's fields", async () => {
  const { refused, warnings } = await read(
    'user_id,email,email_verified,blocked\n1,a@x.example,,\n2,a@x.example,,true',
  );
  expect(refused[0].detail).toBe("line 2 has the same email address, so this row's ban is not applied");
  expect(warnings.join()).not.toContain('who is banned');
  expect((await read('user_id,email,email_verified\n1,a@x.example,true')).warnings.join()).toContain('who is banned');
});

test('a file that is cut short before a ban does not let its last user in', async () => {
  const text = 'email,name,banned\na@example.com,Al\nb@example.com,Bo';
  const { users, refused } = await read(text);
  expect(users).toEqual([{ email: 'a@example.com', name: 'Al' }]);
  expect(refused).toMatchObject([{ line: 3, detail: expect.stringContaining('ends before this row\'s "banned"') }]);
  for (const end of ['\n', '\r\n', '\r', ',']) expect((await read(text + end)).refused).toEqual([]);
  const mapped = await read(text.replace('banned', 'gone'), { column: [['gone', 'disabled']] });
  expect(mapped.refused).toMatchObject([{ line: 3, detail: expect.stringContaining('"gone"') }]);
});

test.each([
  ['name\nJo', 'no header with an email column'],
  ['email,name\na@example.com,Al\nb@example.com,"Bo\nc@example.com,Cy', 'a quote from line 3 on'],
  ['[{"email": "a@example.com"},\n{"email": secret}]', /^the JSON is broken or cut short on line 2, after 1 entries$/],
  ['{"users": [{"email": "a@example.com"},', 'cut short'],
  [`1,email,a@example.com,"${HASH}"`, 'no header'],
  [Buffer.from('1f8b0800', 'hex'), 'gunzip'],
  ['PK\x03\x04', 'workbook'],
])('the file %j is refused with its cause', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test.each([
  ['constructor', 'Ferrari'],
  ['metadata', { toString: 'x' }],
])('a JSON line with the field %s is a user like any other', async (field, value) => {
  const { users, refused, warnings } = await read(JSON.stringify({ ...ZOE, [field]: value }));
  expect({ users, refused }).toMatchObject({ users: [ZOE], refused: [] });
  expect(warnings).toEqual([`these columns are not imported: ${field}`]);
});

test('an entry of a JSON list is named by its first line and its number', async () => {
  const list = [{ email: 'a@example.com', tags: [{}] }, 7, { email: 'A@example.com' }];
  expect((await read(JSON.stringify({ users: list }, null, 2))).refused).toEqual([
    { line: 9, entry: 2, detail: 'the entry is not one JSON object' },
    { line: 10, entry: 3, email: 'a@example.com', detail: 'entry 1 has the same email address' },
  ]);
});

test('a row without an address is named', async () => {
  expect((await read('email,name\n,Al')).refused).toEqual([{ line: 2, detail: 'email is required' }]);
});

test('data is passed on, as JSON text or as an object', async () => {
  const users = [{ email: 'a@example.com', data: { status: 'gold' } }];
  expect(await read(JSON.stringify(users))).toMatchObject({ users });
  expect(await read('email,data\na@example.com,"{""status"":""gold""}"\nb@example.com,gold')).toMatchObject({
    users,
    refused: [{ line: 3, detail: 'data must be a JSON object' }],
  });
});

const MANY = Array.from({ length: 6000 }, (_, index) => ({
  email: `u${index}@example.com`,
  name: `Zoë 🌊🌊 ${index}`,
}));
const MANY_CSV = `email,name\r\n${MANY.map(({ email, name }) => `${email},"${name}"\r\n`).join('')}`;

test.each([
  ['CSV', `${MANY_CSV}u0@example.com`, 6002],
  ['UTF-16', Buffer.from(`\ufeff${MANY_CSV}u0@example.com`, 'utf16le'), 6002],
  ['JSON Lines', [...MANY, MANY[0]].map((user) => JSON.stringify(user)).join('\r\n'), 6001],
  ['a JSON array', JSON.stringify([...MANY, MANY[0]]), 1],
])('%s of many pieces is read whole', async (_, content, line) => {
  expect(await read(content)).toMatchObject({ users: MANY, refused: [{ line, email: 'u0@example.com' }] });
});

test('the last bytes of a long file count for its encoding', async () => {
  const last = Buffer.from('z@example.com,Zoë', 'latin1');
  const { users } = await read(Buffer.concat([Buffer.from(MANY_CSV.replace(/[^\0-~]/g, '')), last]));
  expect(users.at(-1).name).toBe('Zoë');
  await expect(read(Buffer.concat([Buffer.from(`\ufeff${MANY_CSV}`), last]))).rejects.toThrow('not valid utf-8');
});
