import { type ImportResult, MAX_USERS_PER_REQUEST } from '../../../functions/auth/import/schemas.ts';
import type { AdminApi } from '../admin-access.ts';
import { printNotice } from '../output.ts';
import { type Progress, startProgress } from '../progress.ts';
import type { Candidate, Refusal, UserFile } from './read-users.ts';
import { Report } from './report.ts';

type Batch = (Candidate | Refusal)[];

/** Refused rows wait with the users round them, so that the report is in the file's order. */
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

/** The report for a stack that has no accounts and takes every sound user. */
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
  const answer = await api.request<{ items: ImportResult[] }>('POST', '/admin/users/import', {
    body: { users, dry_run: dryRun },
    repeatable: true,
  });
  return answer.body.items;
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
