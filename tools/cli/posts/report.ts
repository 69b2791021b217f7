import { ConnectionError, describeError, EXIT_FAILED } from '../errors.ts';
import { printJson, printLine, printNotice } from '../output.ts';
import type { PostFields } from './post.ts';

/** `read` is all that a dry run can say without a server. */
export type Action = 'read' | 'created' | 'updated' | 'unchanged' | 'skipped' | 'failed';

/** What became of one file. */
export interface Outcome {
  file: string;
  slug?: string;
  action: Action;
  /** Why it failed or was skipped. */
  reason?: string;
  /** The fields that an update wrote. */
  changed?: string[];
  warnings: string[];
  /** In a dry run, what the file was read as. */
  post?: PostFields;
}

interface ReportOptions {
  json?: boolean;
  dryRun?: boolean;
}

interface Notice {
  file: string;
  text: string;
}

const MAX_ALIKE: number = 5;
const ACTIONS: readonly Action[] = ['read', 'created', 'updated', 'unchanged', 'skipped', 'failed'];
const DRY_RUN_WORDS: Partial<Record<Action, string>> = { created: 'to create', updated: 'to update' };

/** Prints the result of an import or export, and sets the exit code when any file failed. */
export function report(outcomes: readonly Outcome[], { json, dryRun = false }: ReportOptions): void {
  const files: Outcome[] = outcomes.toSorted((a, b) => (a.file < b.file ? -1 : 1));
  const count = (action: Action): number => files.filter((outcome) => outcome.action === action).length;
  if (count('failed') > 0) process.exitCode = EXIT_FAILED;

  if (dryRun && !json) printPlan(files);
  printSummed(
    'warning',
    files.flatMap(({ file, warnings }) => warnings.map((text): Notice => ({ file, text }))),
  );
  printSummed('skipped', reasonsOf(files, 'skipped'));
  for (const { file, text } of reasonsOf(files, 'failed')) printNotice(`error: ${file}: ${text}`);

  if (json) {
    printJson({ dry_run: dryRun, ...Object.fromEntries(ACTIONS.map((action) => [action, count(action)])), files });
    return;
  }
  const totals: string[] = ACTIONS.filter((action) => count(action) > 0).map(
    (action) => `${count(action)} ${wordFor(action, dryRun)}`,
  );
  printLine(`${totals.join(', ') || 'No posts'}.${dryRun ? ' This was a dry run: nothing was written.' : ''}`);
}

function wordFor(action: Action, dryRun: boolean): string {
  return dryRun ? (DRY_RUN_WORDS[action] ?? action) : action;
}

function printPlan(files: readonly Outcome[]): void {
  for (const { file, action, post, changed } of files) {
    if (post === undefined || action === 'unchanged' || action === 'failed') continue;
    const details: string = changed?.join(', ') ?? `${post.status}, ${post.published_at ?? 'undated'}`;
    printLine(`${wordFor(action, true)}: ${file} -> ${post.slug} (${details})`);
  }
}

function reasonsOf(files: readonly Outcome[], wanted: Action): Notice[] {
  return files.flatMap(({ file, action, reason }) => (action === wanted && reason ? [{ file, text: reason }] : []));
}

/** Many notices that differ only in a closing remark in brackets become one line. */
function printSummed(label: string, notices: readonly Notice[]): void {
  const kinds: Map<string, Notice[]> = new Map();
  for (const notice of notices) {
    const kind: string = notice.text.replace(/ \(.*\)$/s, '');
    const alike: Notice[] = kinds.get(kind) ?? [];
    alike.push(notice);
    kinds.set(kind, alike);
  }
  for (const [kind, alike] of kinds) {
    if (alike.length > MAX_ALIKE) {
      printNotice(`${label}: ${alike[0]?.file} and ${alike.length - 1} other files, listed by --json: ${kind}`);
    } else {
      for (const { file, text } of alike) printNotice(`${label}: ${file}: ${text}`);
    }
  }
}

/** Runs the work for one post, and turns its failure into a result so that the other posts go on. */
export type Attempt = <Result>(work: () => Promise<Result>, failed: (reason: string) => Result) => Promise<Result>;

/** Once the connection is lost, the remaining posts fail at once instead of each sitting through its retries. */
export function createAttempt(): Attempt {
  let isCutOff: boolean = false;
  return async <Result>(work: () => Promise<Result>, failed: (reason: string) => Result): Promise<Result> => {
    if (isCutOff)
      return failed('not tried, because the connection to the server failed earlier; run the command again');
    try {
      return await work();
    } catch (error) {
      isCutOff ||= error instanceof ConnectionError;
      return failed(describeError(error));
    }
  };
}
