import { readdirSync, readFileSync, type Stats, statSync } from 'node:fs';
import { extname, join, relative, sep } from 'node:path';
import { decodeText, ignoreWarning } from '../../decode.ts';
import { describeError } from '../../errors.ts';
import { parseFields, toRecord } from '../read/front-matter.ts';
import { EVERY_FILE, type ScopedRule } from './rules.ts';

export const MARKDOWN_EXTENSION: RegExp = /\.(?:md|markdown|mdx)$/i;
const MAX_SETTINGS_BYTES: number = 5 * 1024 * 1024;

/** One folder of a site, from which settings are read. */
export class Folder {
  readonly path: string;
  readonly names: readonly string[];
  readonly #imported: string;

  constructor(path: string, imported: string) {
    this.path = path;
    this.#imported = imported;
    try {
      this.names = readdirSync(path).sort();
    } catch {
      this.names = [];
    }
  }

  child(name: string): Folder {
    return new Folder(join(this.path, name), this.#imported);
  }

  find(pattern: RegExp): string[] {
    return this.names.filter((name) => pattern.test(name));
  }

  /** How messages name a file in this folder. */
  label(name: string): string {
    return relative(this.#imported, join(this.path, name)).replaceAll(sep, '/');
  }

  text(name: string): string {
    const path: string = join(this.path, name);
    const stats: Stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_SETTINGS_BYTES) throw new Error('it is not a regular file of up to 5 MiB');
    // The keys that matter are ASCII, so any code page will do.
    return decodeText(readFileSync(path), 'latin1', ignoreWarning);
  }

  /** False as well when there is no such file, or it cannot be read. */
  mentions(name: string, pattern: RegExp): boolean {
    try {
      return pattern.test(this.text(name));
    } catch {
      return false;
    }
  }

  /** The fields of a YAML, TOML or JSON file. */
  settings(name: string): Record<string, unknown> {
    // Jekyll reads only the first document, and some files end with the line that would start another.
    const source: string = this.text(name).replace(/\n---\s*$/, '\n');
    return toRecord(parseFields(source, extname(name).slice(1), ignoreWarning));
  }

  /** The rules that `read` finds in a file. If it fails, the file might have hidden any post that it `covers`. */
  rules(name: string, read: () => ScopedRule[], covers: ScopedRule['covers'] = EVERY_FILE): ScopedRule[] {
    try {
      return read();
    } catch (error) {
      const cause: string = describeError(error).replace('the front matter', 'it');
      return [{ kind: 'hides', reason: `${this.label(name)} may hide it and cannot be read: ${cause}`, covers }];
    }
  }
}
