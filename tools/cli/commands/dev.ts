import { resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_DATA_DIR } from '../../local/running.ts';
import { describeError, UsageError } from '../errors.ts';
import { upTo } from '../numbers.ts';

interface Options {
  port: number;
  dataDir: string;
  adminEmail: string;
  app?: string;
  stack?: string;
  inspect?: number;
  indexLag?: number;
  samples: boolean;
  watch: boolean;
}

const DEFAULT_EMAIL: string = 'admin@example.com';

export function devCommand(): Command {
  return new Command('dev')
    .summary('run the stack on this machine')
    .description(
      "Run this folder's CDK app on 127.0.0.1, without Docker or an AWS account. The stack reloads when a source " +
        'file changes.',
    )
    .addOption(
      new Option('--port <port>', 'port to listen on; 0 picks a free port')
        .env('PORT')
        .default(3000)
        .argParser(parsePort),
    )
    .addOption(new Option('--data-dir <dir>', 'folder for the data').env('FRESHET_DATA_DIR').default(DEFAULT_DATA_DIR))
    .addOption(
      new Option('--admin-email <email>', "the admin's email address")
        .env('FRESHET_ADMIN_EMAIL')
        .default(DEFAULT_EMAIL),
    )
    .option('--app <command>', 'command that runs the CDK app (default: the one in cdk.json)')
    .option('--stack <name>', 'stack to run, if several have a Freshet or FreshetCache (default: the first)')
    .addOption(
      new Option(
        '--inspect [port]',
        'let a debugger attach on 127.0.0.1; each of your functions gets a port, from this one up',
      )
        .preset('9229')
        .argParser(parsePort),
    )
    .addOption(
      new Option('--index-lag <ms>', 'delay updates to global secondary indexes by this many milliseconds')
        .env('FRESHET_INDEX_LAG')
        .argParser(upTo(3_600_000)),
    )
    .option('--no-samples', 'add no sample posts to a new data folder (env: FRESHET_SAMPLES=0)')
    .option('--no-watch', 'do not reload when a source file changes')
    .addHelpText(
      'after',
      "\nSet FRESHET_ADMIN_PASSWORD to choose the admin's password. Otherwise one is generated and printed.",
    )
    .action(runDevCommand);
}

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('Use a number from 0 to 65535.');
  return Number(text);
}

async function runDevCommand(options: Options): Promise<void> {
  if (options.dataDir === '') throw new UsageError('FRESHET_DATA_DIR or --data-dir is empty');
  const signal: AbortSignal = stopSignal();
  const { runDev } = await import('../../local/dev/run.ts');
  try {
    await runDev({
      cwd: process.cwd(),
      port: options.port,
      dataDir: resolve(options.dataDir),
      app: options.app,
      stackName: options.stack,
      inspect: options.inspect,
      indexLagMs: options.indexLag ?? 0,
      email: options.adminEmail || DEFAULT_EMAIL,
      password: process.env.FRESHET_ADMIN_PASSWORD || undefined,
      samples: options.samples && process.env.FRESHET_SAMPLES !== '0',
      watch: options.watch,
      signal,
      print: (line: string) => process.stdout.write(`${line}\n`),
    });
  } catch (error) {
    // An error is reported on one line, which would make a compiler's output unreadable.
    const [summary, ...details] = describeError(error).split('\n');
    if (details.length === 0) throw error;
    process.stderr.write(`${details.join('\n')}\n`);
    throw new Error(summary, { cause: error });
  }
}

function stopSignal(): AbortSignal {
  const controller: AbortController = new AbortController();
  // Under npm one Ctrl-C arrives twice, from the terminal and from npm, so a repeat must not force an exit.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort());
  // npm signals only the shell that it started, and some shells die without passing the signal on.
  if (process.env.npm_lifecycle_event) {
    const parent: number = process.ppid;
    setInterval(() => process.ppid !== parent && controller.abort(), 250).unref();
  }
  return controller.signal;
}
