import { Command } from 'commander';
import { addAdminOptions, credentialsFor, readPartsForSignIn, withAdmin } from '../api/admin-access.ts';
import type { ConnectionOptions } from '../api/connection.ts';
import { encodingOption } from '../decode.ts';
import { describeError, EXIT_FAILED } from '../errors.ts';
import { type JsonOptions, jsonOption, printNotice } from '../output.ts';
import { columnOption } from '../users/columns.ts';
import { type ReadOptions, readUsers, type UserFile } from '../users/read-users.ts';
import type { Report } from '../users/send-users.ts';
import { countUsers, sendUsers } from '../users/send-users.ts';

interface Options extends ConnectionOptions, JsonOptions, ReadOptions {
  dryRun?: boolean;
}

export function usersCommand(): Command {
  const load: Command = new Command('import')
    .summary('import accounts from a CSV or JSON file')
    .description(
      'Import accounts from a CSV or JSON file. Each user needs an email, and may have name, role, roles, ' +
        'password_hash, email_verified, disabled and data. An export from Auth0, Supabase, Clerk, Firebase, Cognito ' +
        'or Django works too. The command changes no existing account and sends no email, so you can safely run it ' +
        'again.',
    )
    .argument('<file>', 'CSV, JSON or JSON Lines file')
    .option('--dry-run', 'show what would happen and write nothing; without credentials, only read the file')
    .addOption(columnOption())
    .addOption(encodingOption())
    .addOption(jsonOption());
  return new Command('users')
    .description('import accounts from another system')
    .addCommand(addAdminOptions(load).action(runImport));
}

async function runImport(path: string, options: Options): Promise<void> {
  const file: UserFile = await read(path, options);
  const report: Report = await importFile(file, options).finally(file.close);
  if (report.refused > 0) process.exitCode = EXIT_FAILED;
  const { dryRun = false, json } = options;
  await (json ? report.printJson(dryRun) : report.printText(dryRun));
}

async function read(path: string, options: Options): Promise<UserFile> {
  try {
    return await readUsers(path, options, (message) => printNotice(`warning: ${message}`));
  } catch (cause) {
    throw new Error(`cannot import ${path}: ${describeError(cause)}`, { cause });
  }
}

async function importFile(file: UserFile, options: Options): Promise<Report> {
  if (options.dryRun && !credentialsFor('own', options)) {
    printNotice('No credentials are set, so the file is not compared with a server.');
    return countUsers(file);
  }
  if ((await readPartsForSignIn(options)).auth !== 'own')
    throw new Error("the stack does not use Freshet's own sign-in, so it has no accounts to import into");
  return withAdmin(options, (api) => sendUsers(api, file, options.dryRun));
}
