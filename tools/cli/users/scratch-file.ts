import { randomUUID } from 'node:crypto';
import { openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Opens an empty file that has no name, so that nothing of the users stays on disk however the process ends. */
export function openScratchFile(): number {
  const path: string = join(tmpdir(), `freshet-${randomUUID()}`);
  const descriptor: number = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}
