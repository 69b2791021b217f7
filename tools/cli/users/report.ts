import { closeSync, writeFileSync } from 'node:fs';
import { printLine } from '../output.ts';
import { decode, linesOf } from './read-text.ts';
import type { Refusal } from './read-users.ts';
import type { Place } from './row.ts';
import { openScratchFile } from './scratch-file.ts';

type Printed = Place & { email?: string; detail: string };

const HELD_LENGTH: number = 64 * 1024;

/** What became of a file's rows. Every one may be refused, so all but the latest refusals wait on disk. */
export class Report {
  created: number = 0;
  existing: number = 0;
  refused: number = 0;
  private held: string = '';
  private scratch: number | undefined;

  refuse({ place, email, detail }: Refusal): void {
    this.refused += 1;
    const refusal: Printed = { line: place.line, entry: place.entry, email, detail };
    this.held += `${JSON.stringify(refusal)}\n`;
    if (this.held.length < HELD_LENGTH) return;
    this.scratch ??= openScratchFile();
    writeFileSync(this.scratch, this.held);
    this.held = '';
  }

  async printText(dryRun: boolean): Promise<void> {
    for await (const { line, entry, email, detail } of this.takeRefusals()) {
      printLine(`line ${line}${entry ? `, entry ${entry}` : ''}${email ? ` (${email})` : ''}: ${detail}`);
    }
    const { created, existing, refused } = this;
    printLine(`${created} ${dryRun ? 'would be created' : 'created'}, ${existing} already there, ${refused} refused.`);
  }

  /** Prints what `printJson` would, a refusal at a time. */
  async printJson(dryRun: boolean): Promise<void> {
    const counts: object = { dry_run: dryRun, created: this.created, existing: this.existing, refused: [] };
    const [before, after] = JSON.stringify(counts, null, 2).split('[]');
    process.stdout.write(`${before}[`);
    let separator: string = '';
    for await (const refusal of this.takeRefusals()) {
      process.stdout.write(separator + `\n${JSON.stringify(refusal, null, 2)}`.replaceAll('\n', '\n    '));
      separator = ',';
    }
    process.stdout.write(`${this.refused > 0 ? '\n  ' : ''}]${after}\n`);
  }

  private async *takeRefusals(): AsyncGenerator<Printed> {
    for (const text of linesOf(this.takeText())) {
      yield JSON.parse(text) as Printed;
      // What a slow reader has not yet taken would pile up in memory.
      if (process.stdout.writableNeedDrain) await new Promise((resolve) => process.stdout.write('', resolve));
    }
  }

  private *takeText(): Generator<string> {
    if (this.scratch !== undefined) {
      yield* decode(this.scratch, 'utf-8');
      closeSync(this.scratch);
    }
    yield this.held;
  }
}
