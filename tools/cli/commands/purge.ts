import { Command, InvalidArgumentError } from 'commander';
import type { Selector } from '../../../shared/cache/purging/selectors.ts';
import { addCacheOptions, type CacheOptions, withCache } from '../cache-access.ts';
import { UsageError } from '../errors.ts';
import { type JsonOptions, jsonOption, printJson, printLine } from '../output.ts';

type Pairs = Record<string, string>;

interface Options extends CacheOptions, JsonOptions {
  path?: string;
  header?: Pairs;
  prefix?: string;
  route?: string;
  param?: Pairs;
  tag?: string[];
  user?: string;
  all?: true;
}

export function purgeCommand(): Command {
  const command = new Command('purge')
    .summary('clear cached responses')
    .description('Purge the origin now and the edge within seconds. Give a URL, or one of the selectors.')
    .argument('[url]', 'a path with its query, in any parameter order')
    .option('--path <path>', 'a path with any query')
    .option('--header <name=value>', 'with --path, only these variants; repeatable', addPair)
    .option('--prefix <prefix>', 'every path that starts with this')
    .option('--route <name>', 'a named route, such as post or posts')
    .option('--param <name=value>', 'with --route, one page of it; repeatable', addPair)
    .option('--tag <tag>', 'whatever has this tag; repeatable', (tag: string, tags: string[] = []) => [...tags, tag])
    .option('--user <id>', "that user's entries")
    .option('--all', 'everything, cached values and carts included')
    .addOption(jsonOption());
  return addCacheOptions(command).action(runPurge);
}

function addPair(text: string, pairs: Pairs = {}): Pairs {
  const [, name, value = ''] = /^([^=:\s]+)\s*[=:]\s*(.*)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as name=value.');
  return { ...pairs, [name]: value };
}

async function runPurge(url: string | undefined, options: Options): Promise<void> {
  const { path, prefix, route, tag: tags, user, all, header: headers, param: params } = options;
  const selectors = { url, path, prefix, route, tags, user, all };
  if (Object.values(selectors).filter((value) => value !== undefined).length !== 1) {
    throw new UsageError('give exactly one of a URL, --path, --prefix, --route, --tag, --user or --all');
  }
  if (headers && !path) throw new UsageError('--header goes only with --path');
  if (params && !route) throw new UsageError('--param goes only with --route');
  const body = await withCache(options, (cache) => cache.purge({ ...selectors, headers, params } as Selector));
  if (options.json) printJson(body);
  else if (body.unmatched) printLine(`Nothing matched. ${body.unmatched}.`);
  else printLine(`Purged the origin. CloudFront items on their way: ${body.edge_items}.`);
}
