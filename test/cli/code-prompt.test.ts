import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { signIn } from '../../tools/cli/api/client.ts';
import { PASSWORD, startFakeApi } from './fake-api.ts';

const REQUIRED = [401, { code: 'mfa_required', detail: 'Give a code', mfa_token: 'challenge' }];
const WRONG = [401, { code: 'wrong_code', detail: 'The code is wrong' }];
const RIGHT = [200, { access_token: 'token' }];

/** Signs in at a terminal where `typed` is typed, against an API that gives `answers` to the codes. */
async function typing(typed: string, answers, code?: string) {
  const server = await startFakeApi();
  server.failNext('POST /auth/login', REQUIRED);
  server.failNext('POST /auth/mfa/verify', ...answers);
  vi.spyOn(process, 'stdin', 'get').mockReturnValue(Object.assign(new PassThrough().end(typed), { isTTY: true }));
  const written = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => vi.restoreAllMocks());
  const outcome = await signIn({ url: server.url, email: 'ada@example.com', password: PASSWORD, code }).then(
    () => 'signed in',
    ({ message }) => message.split(': ').at(-1),
  );
  const asked = written.mock.calls.filter(([text]) => `${text}`.startsWith('Code from')).length;
  return { outcome, asked, sent: server.count('POST /auth/mfa/verify') };
}

test('asks again after a mistyped code', async () => {
  expect(await typing('1\n2\n', [WRONG, RIGHT])).toEqual({ outcome: 'signed in', asked: 2, sent: 2 });
});

test('gives up after three wrong codes', async () => {
  const result = await typing('1\n2\n3\n4\n', [WRONG, WRONG, WRONG, RIGHT]);
  expect(result).toEqual({ outcome: expect.stringContaining('The code is wrong'), asked: 3, sent: 3 });
});

test('does not ask again once the sign-in has expired', async () => {
  const expired = [401, { code: 'invalid_mfa_token', detail: 'Sign in again' }];
  expect(await typing('1\n2\n', [expired, RIGHT])).toMatchObject({ asked: 1, sent: 1 });
});

test('stops at the end of input', async () => {
  expect(await typing('', [RIGHT])).toEqual({ outcome: 'no code was given', asked: 1, sent: 0 });
});

test('does not ask when --code was given, even if it is wrong', async () => {
  expect(await typing('1\n', [WRONG, RIGHT], '000000')).toMatchObject({ asked: 0, sent: 1 });
});
