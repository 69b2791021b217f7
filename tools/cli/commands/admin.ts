import { Command, Option } from 'commander';
import type { AdminAccount, EnsuredAdmin } from '../../../functions/auth/users/ensure-admin.ts';
import { DEFAULT_AUTH_SETTINGS } from '../../../shared/auth/settings.ts';
import { StoreUnavailable } from '../../../shared/dynamo/errors.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { randomId } from '../../../shared/ids.ts';
import { describeError, UsageError } from '../errors.ts';
import { type JsonOptions, jsonOption, printJson, printLine } from '../output.ts';
import { readOutputs } from '../stack-outputs.ts';

interface Options extends JsonOptions {
  stack: string;
  table?: string;
  region?: string;
  email: string;
  password?: string;
  name?: string;
}

const TABLE_OUTPUT = 'TokensTableName';

export function adminCommand(): Command {
  return new Command('admin')
    .summary('create an admin on a deployed stack, with your AWS credentials')
    .description(
      'Create an admin by writing to the tokens table with your AWS credentials. If an account already has the ' +
        'email address, it becomes an admin and gets this password, which signs out whoever knew the old password. ' +
        'Its multi-factor authentication (MFA) is removed, so this also recovers an admin who is locked out.',
    )
    .option('--stack <name>', 'CloudFormation stack whose outputs name the table', 'Freshet')
    .addOption(new Option('--table <name>', 'the tokens table, in place of --stack').conflicts('stack'))
    .option('--region <region>', 'AWS Region (default: the one in your AWS configuration)')
    .addOption(new Option('--email <address>', "the admin's email address").env('FRESHET_EMAIL').makeOptionMandatory())
    .addOption(
      new Option('--password <password>', "the admin's password (default: generate one and print it)").env(
        'FRESHET_PASSWORD',
      ),
    )
    .option('--name <name>', 'the name shown on posts and comments')
    .addOption(jsonOption())
    .action(runAdmin);
}

async function runAdmin(options: Options): Promise<void> {
  const generated = options.password ? undefined : randomId();
  const account = await checked({ email: options.email, name: options.name, password: generated ?? options.password });
  const table = options.table ?? (await findTable(options));
  const admin = await writeAdmin(table, account, options);
  if (options.json) {
    const { passwordChanged, mfaRemoved, ...rest } = admin;
    return printJson({
      ...rest,
      password_changed: passwordChanged,
      mfa_removed: mfaRemoved,
      password: generated,
      table,
    });
  }
  for (const line of describe(admin)) printLine(line);
  if (generated) printLine(`Password (shown only this once): ${generated}`);
}

// Libraries are imported where they are used, so that the other commands start without them.

async function checked(account: Partial<AdminAccount>): Promise<AdminAccount> {
  const { adminAccount } = await import('../../../shared/api/admin.ts');
  const { validate } = await import('../../../shared/hono/input.ts');
  try {
    return validate(adminAccount(DEFAULT_AUTH_SETTINGS.minPasswordLength), account);
  } catch (error) {
    throw error instanceof Problem ? new UsageError(`--${error.message}`) : error;
  }
}

async function findTable({ stack, region }: Options): Promise<string> {
  const [table, ...others] = await readOutputs(stack, region, TABLE_OUTPUT);
  if (!table) throw new Error(`the stack ${stack} has no ${TABLE_OUTPUT} output. Name the table with --table`);
  if (others.length > 0) {
    throw new UsageError(
      `the stack ${stack} has several tokens tables. Give --table ${[table, ...others].join(' or ')}`,
    );
  }
  return table;
}

async function writeAdmin(table: string, account: AdminAccount, { region }: Options): Promise<EnsuredAdmin> {
  const { DynamoDBClient } = await import('@aws-sdk/client-dynamodb');
  const { Table } = await import('../../../shared/dynamo/table.ts');
  const { throughSdk } = await import('../../../shared/dynamo/sdk.ts');
  const { ensureAdmin } = await import('../../../functions/auth/users/ensure-admin.ts');
  const client = new DynamoDBClient({ region });
  try {
    return await ensureAdmin(new Table(throughSdk(client), table), account);
  } catch (error) {
    if (!(error instanceof StoreUnavailable)) throw error;
    throw new Error(`cannot use the table ${table}: ${describeError(error.cause)}`, { cause: error });
  } finally {
    client.destroy();
  }
}

function describe({ email, name, previous, passwordChanged, mfaRemoved }: EnsuredAdmin): string[] {
  if (!previous) return [`Created the admin ${email}.`];
  const account = `${email} ("${name}", registered ${previous.created_at})`;
  return [
    previous.role === 'admin'
      ? `${account} was already an admin.`
      : `Promoted the existing account ${account} from ${previous.role} to admin.`,
    ...(previous.disabled ? ['It was disabled, and is now enabled.'] : []),
    ...(passwordChanged
      ? [
          'Its password was replaced, and all of its devices were signed out.',
          'Any passkeys and linked sign-in providers were removed.',
        ]
      : [`It already had this password${mfaRemoved ? '' : ', so its devices were not signed out'}.`]),
    ...(mfaRemoved ? ['Its second factor (MFA) was removed, which signs it out everywhere. Set up MFA again.'] : []),
  ];
}
