import { Command } from 'commander';
import { type ImportResult, MAX_USERS_PER_REQUEST } from '../../../functions/auth/import/schemas.ts';
import { type AdminApi, addAdminOptions, credentialsFor, partsToSignInTo, withAdmin } from '../admin-access.ts';
import type { ConnectionOptions } from '../connection.ts';
import { encodingOption } from '../decode.ts';
import { describeError, EXIT_FAILED } from '../errors.ts';
import { type JsonOptions, jsonOption, printJson, printLine, printNotice } from '../output.ts';
import { mapWithProgress } from '../progress.ts';
import { type Candidate, type Refusal, readUsers } from '../users/read-users.ts';

interface Options extends ConnectionOptions, JsonOptions {
  dryRun?: boolean;
  encoding?: string;
}

type Outcome = ImportResult & { line: number; email: string };

export function usersCommand(): Command {
  const load: Command = new Command('import')
    .summary('load accounts from a CSV or JSON Lines file')
    .description(
      'Load accounts from a CSV or JSON Lines file with email, and optionally name, role, roles, password_hash, ' +
        'email_verified and disabled. It changes no account that exists and sends no mail, so it can be run again.',
    )
    .argument('<file>', 'the file')
    .option('--dry-run', 'show what would happen and write nothing; without credentials, only read the file')
    .addOption(encodingOption())
    .addOption(jsonOption());
  return new Command('users').description('move accounts in').addCommand(addAdminOptions(load).action(runImport));
}

async function runImport(file: string, options: Options): Promise<void> {
  const { users, refused } = read(file, options);
  let outcomes: Outcome[];
  if (options.dryRun && !credentialsFor('own', options)) {
    printNotice('No credentials are set, so the file is not compared with a server.');
    outcomes = users.map(({ line, user }) => ({ line, email: user.email, result: 'created' }));
  } else {
    if ((await partsToSignInTo(options)).auth !== 'own') throw new Error('the stack has no accounts of its own');
    outcomes = await withAdmin(options, (api) => send(api, users, options));
  }
  const others: Refusal[] = outcomes.flatMap(({ line, email, detail }) => (detail ? { line, email, detail } : []));
  const refusals: Refusal[] = [...refused, ...others].sort((a, b) => a.line - b.line);
  report(outcomes, refusals, options);
}

function read(file: string, { encoding }: Options): ReturnType<typeof readUsers> {
  try {
    return readUsers(file, encoding, (message) => printNotice(`warning: ${message}`));
  } catch (cause) {
    throw new Error(`cannot import ${file}: ${describeError(cause)}`, { cause });
  }
}

async function send(api: AdminApi, users: Candidate[], { dryRun }: Options): Promise<Outcome[]> {
  const batches: Candidate[][] = [];
  for (let start: number = 0; start < users.length; start += MAX_USERS_PER_REQUEST) {
    batches.push(users.slice(start, start + MAX_USERS_PER_REQUEST));
  }
  // One at a time: the function writes a batch about as fast as the table's list of users takes it.
  const progress = {
    label: dryRun ? 'Checking' : 'Importing',
    concurrency: 1,
    size: (batch: Candidate[]) => batch.length,
  };
  const outcomes: Outcome[][] = await mapWithProgress(batches, progress, async (batch) => {
    const body: object = { users: batch.map(({ user }) => user), dry_run: dryRun };
    const answer = await api.request<{ items: ImportResult[] }>('POST', '/admin/users/import', {
      body,
      repeatable: true,
    });
    return batch.map(({ line, user }, index) => ({
      line,
      email: user.email,
      ...(answer.body.items[index] as ImportResult),
    }));
  });
  return outcomes.flat();
}

function report(outcomes: Outcome[], refused: Refusal[], { dryRun = false, json }: Options): void {
  const created: number = outcomes.filter(({ result }) => result === 'created').length;
  const existing: number = outcomes.filter(({ result }) => result === 'exists').length;
  if (refused.length > 0) process.exitCode = EXIT_FAILED;
  if (json) printJson({ dry_run: dryRun, created, existing, refused });
  else {
    for (const { line, email, detail } of refused) printLine(`line ${line}${email ? ` (${email})` : ''}: ${detail}`);
    printLine(
      `${created} ${dryRun ? 'would be created' : 'created'}, ${existing} already there, ${refused.length} refused.`,
    );
  }
}
