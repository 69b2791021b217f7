import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { Clock } from '../../tools/cli/api/transport.ts';
import { type ParseOptions, parsePost } from '../../tools/cli/posts/read/parse-post.ts';
import { readPathHints } from '../../tools/cli/posts/read/path-hints.ts';

type Files = Record<string, string | Buffer>;

export const parse = (content: string | Buffer, file = 'post.md', options: ParseOptions = {}) =>
  parsePost(Buffer.from(content), readPathHints(file, 'site'), options);
export const withFields = (yaml: string, file?: string) => parse(`---\n${yaml}\n---\nText\n`, file);

/** A folder with these files, which is removed when the test ends. */
export function folderWith(files: Files = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'freshet-cli-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder: string, files: Files): void {
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), content);
  }
}

/** A clock that jumps instead of waiting, and notes each wait. */
export function jumpingClock(): Clock & { waits: number[] } {
  let now = Date.UTC(2024, 0, 1);
  const waits: number[] = [];
  return {
    waits,
    now: () => now,
    async sleep(milliseconds) {
      waits.push(milliseconds);
      now += milliseconds;
    },
  };
}
