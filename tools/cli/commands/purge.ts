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
    .description(
      'Remove responses from the DynamoDB cache at once, and from CloudFront within seconds. Give exactly one of ' +
        'a URL, --path, --prefix, --route, --tag, --user or --all.',
    )
    .argument('[url]', 'one path with its query string; the order of parameters does not matter')
    .option('--path <path>', 'one path, with every query string')
    .option(
      '--header <name=value>',
      'with --path, only the responses cached for this header value; repeatable',
      addPair,
    )
    .option('--prefix <prefix>', 'every path that starts with this')
    .option('--route <name>', 'a named route, such as post or posts')
    .option('--param <name=value>', 'with --route, only the responses with this path parameter; repeatable', addPair)
    .option('--tag <tag>', 'everything that has this tag; repeatable', (tag: string, tags: string[] = []) => [
      ...tags,
      tag,
    ])
    .option('--user <id>', 'everything cached for this user')
    .option('--all', 'everything, including cached values and per-device data such as carts')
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
  if (headers && !path) throw new UsageError('--header needs --path');
  if (params && !route) throw new UsageError('--param needs --route');
  const body = await withCache(options, (cache) => cache.purge({ ...selectors, headers, params } as Selector));
  if (options.json) printJson(body);
  else if (body.unmatched) printLine(`Nothing matched. ${body.unmatched}.`);
  else printLine(`Purged the DynamoDB cache. CloudFront invalidations queued: ${body.edge_items}.`);
}
