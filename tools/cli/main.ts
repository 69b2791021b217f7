#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { adminCommand } from './commands/admin.ts';
import { devCommand } from './commands/dev.ts';
import { exportCommand } from './commands/export.ts';
import { importCommand } from './commands/import.ts';
import { initCommand } from './commands/init.ts';
import { inspectCommand } from './commands/inspect.ts';
import { purgeCommand } from './commands/purge.ts';
import { smokeCommand } from './commands/smoke.ts';
import { statsCommand } from './commands/stats.ts';
import { usersCommand } from './commands/users.ts';
import { warmCommand } from './commands/warm.ts';
import { describeError, EXIT_FAILED, EXIT_USAGE, hasStatus, UsageError } from './errors.ts';
import { printNotice } from './output.ts';
import { ownManifest } from './own-package.ts';

function createProgram(): Command {
  const program: Command = new Command('freshet')
    .description('Start, run and operate an API on Freshet.')
    .version(ownManifest().version)
    .addHelpText('after', '\nExit codes: 0 success, 1 failed or partly failed, 2 invalid arguments.');
  const commands: Command[] = [
    initCommand(),
    devCommand(),
    adminCommand(),
    usersCommand(),
    importCommand(),
    exportCommand(),
    purgeCommand(),
    inspectCommand(),
    warmCommand(),
    statsCommand(),
    smokeCommand(),
  ];
  for (const command of commands) program.addCommand(command);
  throwInsteadOfExiting(program);
  return program;
}

/** Commands given to `addCommand` inherit no settings, so each is set up here. */
function throwInsteadOfExiting(command: Command): void {
  command.exitOverride().configureOutput({
    // Commander quotes an unknown option whole, and `--pasword=...` holds a secret.
    outputError: (text: string, write: (text: string) => void): void =>
      write(text.replace(/(unknown option '[^=\s]*)=.*'/, "$1'")),
  });
  command.commands.forEach(throwInsteadOfExiting);
}

function reportFailure(error: unknown): number {
  // Commander has already printed its help, version or complaint.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
  printNotice(`error: ${describeError(error)}`);
  // A 422 that ends a command is the server refusing one of its arguments.
  return error instanceof UsageError || hasStatus(error, 422) ? EXIT_USAGE : EXIT_FAILED;
}

// `freshet ... | head` closes the pipe early, which is no reason to abandon the work.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException): void => {
    if (error.code !== 'EPIPE') process.exitCode = EXIT_FAILED;
  });
}

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
