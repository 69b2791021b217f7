import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { readJsonFile, writeJsonFile } from './json-file.ts';

/** How another command finds `freshet dev`, whose port may be any. */

export const DEFAULT_DATA_DIR: string = '.freshet';

/** Gives the function that takes the note away. After a crash it stays, and leads nowhere. */
export function recordRunningUrl(dataDir: string, url: string): () => void {
  writeJsonFile(fileIn(dataDir), { url });
  return () => rmSync(fileIn(dataDir), { force: true });
}

export function runningUrl(dataDir: string): string | undefined {
  return readJsonFile<{ url: string }>(fileIn(dataDir))?.url;
}

function fileIn(dataDir: string): string {
  return join(dataDir, 'running.json');
}
