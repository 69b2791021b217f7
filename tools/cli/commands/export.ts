import { statSync } from 'node:fs';
import { Command } from 'commander';
import type { Api } from '../api/client.ts';
import { addConnectionOptions, type ConnectionOptions, readConnection, withApi } from '../api/connection.ts';
import { UsageError } from '../errors.ts';
import { type JsonOptions, jsonOption } from '../output.ts';
import { type ExportOptions, exportPosts } from '../posts/export-posts.ts';
import { openLedger } from '../posts/ledger.ts';
import { report } from '../posts/report.ts';

type Options = ConnectionOptions & JsonOptions & ExportOptions;

export function exportCommand(): Command {
  const command: Command = new Command('export')
    .summary('save posts as Markdown files')
    .description(
      "Save your posts and drafts as Markdown files. An admin exports every author's posts. Importing the files " +
        'gives the same posts again.',
    )
    .argument('<dir>', 'folder to write to; created if it does not exist')
    .option('--mine', 'as an admin, export only your own posts')
    .option('--overwrite', 'replace files that export did not write, or that were edited since')
    .addOption(jsonOption());
  return addConnectionOptions(command).action(runExport);
}

async function runExport(folder: string, options: Options): Promise<void> {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new UsageError(`${folder} is not a folder`);
  }
  report(
    await withApi(readConnection(options), (api: Api) => exportPosts(api, folder, openLedger(), options)),
    options,
  );
}
