import { createInterface } from 'node:readline';
import { ApiError } from './errors.ts';

/** Each wrong code counts towards the account's limit on guesses. */
const ATTEMPTS = 3;

/** Asks the terminal for a second factor's code, and again if `verify` is told that it is wrong. */
export async function withTypedCode<Result>(verify: (code: string) => Promise<Result>): Promise<Result> {
  if (!process.stdin.isTTY) {
    throw new Error('it has a second factor. Give --code, or set FRESHET_CLIENT_ID and FRESHET_CLIENT_SECRET');
  }
  // The terminal's own line editing leaves Ctrl-C a signal.
  const terminal = createInterface({ input: process.stdin, terminal: false });
  const lines = terminal[Symbol.asyncIterator]();
  try {
    for (let attempt = 1; ; attempt++) {
      process.stderr.write('Code from your authenticator app, or a recovery code: ');
      const { value } = await lines.next();
      if (!value) throw new Error('no code was given');
      try {
        return await verify(value);
      } catch (error) {
        if (attempt === ATTEMPTS || !(error instanceof ApiError) || error.code !== 'wrong_code') throw error;
        process.stderr.write('That code is wrong, or has been used.\n');
      }
    }
  } finally {
    terminal.close();
  }
}
