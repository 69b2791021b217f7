import { closeSync, writeFileSync } from 'node:fs';
import { type ImportResult, MAX_USERS_PER_REQUEST } from '../../../functions/auth/import/schemas.ts';
import type { AdminApi } from '../api/admin-access.ts';
import { printLine, printNotice } from '../output.ts';
import { type Progress, startProgress } from '../progress.ts';
import type { Candidate, Refusal, UserFile } from './read-users.ts';
import type { Place } from './row.ts';
import { decode, linesOf, openScratchFile } from './text-file.ts';

type Batch = (Candidate | Refusal)[];

/** Refused rows stay in the batch of the users around them, so that the report is in the file's order. */
const MAX_BATCH_ROWS: number = 1000;

export async function sendUsers(api: AdminApi, file: UserFile, dryRun: boolean | undefined): Promise<Report> {
  const report = new Report();
  const progress: Progress | undefined =
    file.total > 0 ? startProgress(dryRun ? 'Checking' : 'Importing', file.total) : undefined;
  try {
    // One at a time: the function writes a batch about as fast as the table's list of users takes it.
    for await (const batch of inBatches(file.rows())) {
      record(report, batch, await send(api, batch, dryRun));
      progress?.increment(batch.filter((row) => 'user' in row).length);
    }
  } finally {
    progress?.stop();
  }
  return report;
}

/** The report of a dry run without a server. It counts every valid user as new. */
export async function countUsers(file: UserFile): Promise<Report> {
  const report = new Report();
  report.created = file.total;
  if (!file.hasRefusals) return report;
  for await (const row of file.rows()) if (!('user' in row)) report.refuse(row);
  return report;
}

async function* inBatches(rows: AsyncIterable<Candidate | Refusal>): AsyncGenerator<Batch> {
  const batch: Batch = [];
  let users: number = 0;
  for await (const row of rows) {
    batch.push(row);
    if ('user' in row) users += 1;
    if (users < MAX_USERS_PER_REQUEST && batch.length < MAX_BATCH_ROWS) continue;
    yield batch.splice(0);
    users = 0;
  }
  yield batch;
}

async function send(api: AdminApi, batch: Batch, dryRun: boolean | undefined): Promise<ImportResult[]> {
  const users = batch.flatMap((row) => ('user' in row ? [row.user] : []));
  if (users.length === 0) return [];
  const response = await api.request<{ items: ImportResult[] }>('POST', '/admin/users/import', {
    body: { users, dry_run: dryRun },
    repeatable: true,
  });
  return response.body.items;
}

function record(report: Report, batch: Batch, results: ImportResult[]): void {
  for (const row of batch) {
    if (!('user' in row)) {
      report.refuse(row);
      continue;
    }
    const { result, detail } = results.shift() as ImportResult;
    if (result === 'created') report.created += 1;
    else if (result === 'exists') report.existing += 1;
    else report.refuse({ place: row.place, email: row.user.email, detail: detail ?? 'the server refused it' });
    if (result === 'exists' && detail) printNotice(`warning: ${row.user.email}: ${detail}`);
  }
}

type Printed = Place & { email?: string; detail: string };

const HELD_LENGTH: number = 64 * 1024;

/** The result of an import. Millions of rows may be rejected, so older rejections are stored in a temporary file. */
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
