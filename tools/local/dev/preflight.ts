import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { adminAccount } from '../../../shared/api/admin.ts';
import { validate } from '../../../shared/hono/input.ts';
import { startDynamoDb } from '../dynamodb/index.ts';
import { jsonResponse, serve } from '../http.ts';
import { emulatorsIn } from '../lambda/emulators.ts';
import { databasePath } from '../stack.ts';

export function checkAdmin(email: string, password: string = 'stands in for a generated one'): void {
  try {
    validate(adminAccount(1), { email, password });
  } catch (error) {
    throw new Error(`Check FRESHET_ADMIN_EMAIL and FRESHET_ADMIN_PASSWORD: ${(error as Error).message}`);
  }
}

export function checkedEmulators(environment: NodeJS.ProcessEnv): Record<string, string> {
  const { accepted, refused } = emulatorsIn(environment);
  if (refused.length === 0) return accepted;
  throw new Error(`${refused.join(', ')} must be a URL on this machine, such as http://127.0.0.1:9000, or be unset.`);
}

/** Finds out before the slow synthesis whether the port or the data folder is taken. */
export async function checkAvailable(port: number, dataDir: string): Promise<void> {
  const server = await serve(port, async () => jsonResponse(503, { message: 'Starting' }));
  await server.close();
  const isNew = mkdirSync(dataDir, { recursive: true, mode: 0o700 }) !== undefined;
  // It holds secrets in plain text. A folder that was there already may hold the user's own files too.
  if (isNew) writeFileSync(join(dataDir, '.gitignore'), '*\n');
  const dynamo = await startDynamoDb({ path: databasePath(dataDir) });
  await dynamo.close();
}

/** Puts a failure to get the port or the data folder into words. Other errors pass through. */
export function explainUnavailable(error: unknown, port: number, dataDir: string): unknown {
  const { code, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall === 'listen') {
    const cause = code === 'EADDRINUSE' ? 'is already in use' : `cannot be opened (${code})`;
    return new Error(`Port ${port} ${cause}. Choose another with PORT or --port.`);
  }
  if (code === 'LEVEL_LOCKED') {
    return new Error(
      `The data folder ${dataDir} is in use by another freshet dev. Stop that process, or choose another folder with FRESHET_DATA_DIR or --data-dir.`,
    );
  }
  if (syscall === 'mkdir') return new Error(`Cannot use ${dataDir} as the data folder (${code}).`);
  return error;
}
