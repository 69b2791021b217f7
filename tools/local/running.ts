import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { readJsonFile, writeJsonFile } from './json-file.ts';

// `freshet dev` writes its URL to the data folder, so that other commands can find it on any port.

export const DEFAULT_DATA_DIR: string = '.freshet';

/** Returns a function that removes the file. After a crash the file stays, with a URL that nothing listens on. */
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
