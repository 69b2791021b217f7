import { constants } from 'node:os';
import { Command } from 'commander';
import { addAdminOptions, credentialsFor, HOW_TO_SIGN_IN, readPartsForSignIn } from '../api/admin-access.ts';
import { type ConnectionOptions, readBaseUrl, readUrl } from '../api/connection.ts';
import { EXIT_FAILED, UsageError } from '../errors.ts';
import { upTo } from '../numbers.ts';
import { type JsonOptions, jsonOption, printJson, printLine, printNotice } from '../output.ts';
import type { Result, Status } from '../smoke/check.ts';
import { MAX_INVALIDATIONS, maxInvalidations, runSmoke, type Target } from '../smoke/run.ts';

const CLEAN_UP_TIMEOUT_MS = 30_000;

interface Options extends ConnectionOptions, JsonOptions {
  timeout: number;
  slow?: true;
  origin?: string;
}

export function smokeCommand(): Command {
  const command = new Command('smoke')
    .summary('check a running stack from outside')
    .description(
      'Check a running stack through its public URL. The command signs in as an admin, publishes a post, checks ' +
        'that it is cached, edits it, times how long CloudFront takes to show the edit, and revokes a token. The ' +
        'post is dated 1970, is public while the command runs, and is deleted at the end. On a stack without the ' +
        "blog, the command caches and purges one of Freshet's own files instead. It sends nothing to your own " +
        `routes. A run costs at most ${MAX_INVALIDATIONS} CloudFront invalidations. The exit code is 1 if a check ` +
        'fails.',
    )
    .argument('[url]', 'URL of the API, in place of --url')
    .option('--timeout <seconds>', 'how long to wait for each purge to reach CloudFront', upTo(3600), 120)
    .option('--slow', 'also purge a response that a 304 renewed; adds about a minute and one invalidation')
    .option('--origin <url>', "URL of the stack's API Gateway, to check that it rejects direct requests")
    .addOption(jsonOption());
  return addAdminOptions(command).action(runCommand);
}

async function readTarget(options: Options): Promise<Target> {
  const originUrl = options.origin && readBaseUrl(options.origin);
  const parts = await readPartsForSignIn(options);
  const credentials = credentialsFor(parts.auth, options);
  if (!credentials && parts.auth === 'own') throw new UsageError(HOW_TO_SIGN_IN.own);
  return { url: readUrl(options), originUrl, parts, credentials };
}

async function runCommand(url: string | undefined, options: Options): Promise<void> {
  const target = await readTarget({ ...options, url: url ?? options.url });
  const { timeout, slow = false, json } = options;
  const billed = maxInvalidations(target, slow);
  const interruption = new AbortController();

  // It stays in place after the first signal, because npm passes on a Ctrl-C that the terminal has also sent.
  function interrupt(signal: 'SIGINT' | 'SIGTERM'): void {
    if (interruption.signal.aborted) return;
    interruption.abort();
    process.exitCode = 128 + constants.signals[signal];
    printNotice('Interrupted. Cleaning up.');
    setTimeout(() => {
      printNotice('error: gave up cleaning up. Delete any post whose slug starts with freshet-smoke-');
      process.exit();
    }, CLEAN_UP_TIMEOUT_MS).unref();
  }
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);

  if (!json) printLine(`Checking ${target.url}. CloudFront invalidations that this run may cost: ${billed}.`);
  const { signal } = interruption;
  const onResult = json ? (): void => {} : printResult;
  const checks = await runSmoke(target, { timeoutSeconds: timeout, slow, signal, onResult });

  const count = (wanted: Status): number => checks.filter(({ status }) => status === wanted).length;
  const totals = { passed: count('passed'), failed: count('failed'), not_checkable: count('not_checkable') };
  if (totals.failed > 0) process.exitCode ??= EXIT_FAILED;
  const ok = totals.failed === 0 && !signal.aborted;
  if (json) printJson({ url: target.url, ok, ...totals, max_billed_items: billed, checks });
  else printLine(`${totals.passed} passed, ${totals.failed} failed, ${totals.not_checkable} not checkable.`);
}

function printResult({ name, status, detail }: Result): void {
  const label = { passed: 'passed', failed: 'FAILED', not_checkable: 'not checkable' }[status];
  printLine(`${label.padEnd(15)}${name.padEnd(25)}${detail}`);
}
