import { Command, InvalidArgumentError, Option } from 'commander';
import type { Api, Connection } from '../api/client.ts';
import {
  addConnectionOptions,
  type ConnectionOptions,
  givenConnection,
  readConnection,
  withApi,
} from '../api/connection.ts';
import { isTimezone } from '../dates.ts';
import { encodingOption } from '../decode.ts';
import { type JsonOptions, jsonOption, printNotice } from '../output.ts';
import { type ImportOptions, importPosts, previewPosts, withdrawMisread } from '../posts/import-posts.ts';
import { openLedger } from '../posts/ledger.ts';
import type { ParseOptions } from '../posts/read/parse-post.ts';
import { type FolderContents, readFolder } from '../posts/read/read-folder.ts';
import { type Outcome, report } from '../posts/report.ts';

type Options = ConnectionOptions & JsonOptions & ImportOptions & ParseOptions;

export function importCommand(): Command {
  const command: Command = new Command('import')
    .summary('import a folder of Markdown files as posts')
    .description(
      'Import the .md, .markdown and .mdx files in a folder and its subfolders as posts. Freshet reads the front ' +
        'matter of Jekyll, Hugo, Zola, Eleventy, Hexo, Pelican and Astro. A post that the source site hides becomes ' +
        'a draft. Run the command again to update the posts whose files have changed. It never deletes a post.',
    )
    .argument('<dir>', 'folder that holds the posts')
    .option('--dry-run', 'show what would happen and write nothing; without credentials, only read the files')
    .option('--overwrite', "replace the post that has a file's slug, even if it seems to be a different post")
    .addOption(new Option('--date-order <order>', 'how to read a date like 01/02/2024').choices(['dmy', 'mdy']))
    .option('--timezone <zone>', 'time zone for dates that have none (default: UTC)', checkTimezone)
    .addOption(encodingOption())
    .addOption(jsonOption());
  return addConnectionOptions(command).action(runImport);
}

async function runImport(folder: string, options: Options): Promise<void> {
  const isOffline: boolean =
    options.dryRun === true && !options.email && !options.password && !givenConnection(options);
  const connection: Connection | undefined = isOffline ? undefined : readConnection(options);
  const { posts, others }: FolderContents = await readFolder(folder, options);
  if (isOffline) printNotice('No credentials are set, so the files are not compared with a server.');
  const load = async (api: Api): Promise<Outcome[]> => [
    ...(await importPosts(api, posts, openLedger(), options)),
    ...(await withdrawMisread(api, folder, others, options)),
  ];
  report(connection ? await withApi(connection, load) : [...others, ...previewPosts(posts)], options);
}

function checkTimezone(name: string): string {
  if (!isTimezone(name)) throw new InvalidArgumentError('Give a name such as Europe/Berlin.');
  return name;
}
