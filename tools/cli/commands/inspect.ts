import { Command } from 'commander';
import { SHORT_SECONDS } from '../../../shared/cache/purging/short.ts';
import { addCacheOptions, type CacheOptions, withCache } from '../cache-access.ts';
import { type JsonOptions, jsonOption, printJson, printLine } from '../output.ts';

export function inspectCommand(): Command {
  const command = new Command('inspect')
    .summary('show what is cached for a URL')
    .description(
      'Show what the origin cache holds for a URL, and whether CloudFront gets a short copy. It fills nothing.',
    )
    .argument('<url>', 'a path with its query, or a full URL')
    .addOption(jsonOption());
  return addCacheOptions(command).action(runInspect);
}

async function runInspect(url: string, options: CacheOptions & JsonOptions): Promise<void> {
  const body = await withCache(options, (cache) => cache.inspect(url));
  if (options.json) return printJson(body);
  if (body.cached) printLine(`Cached ${body.age} s ago, for another ${body.expires_in} s: ${body.bytes} bytes.`);
  else if (body.per_user) printLine('Cached for each user who reads it, at the origin alone.');
  else printLine('Not cached at the origin.');
  if (body.status === 404) printLine('It is a 404, which CloudFront does not cache.');
  else if (body.short) printLine(`CloudFront gets a short copy, for ${SHORT_SECONDS} s. ${body.short}.`);
  if (body.route) printLine(`  route ${body.route}`);
  for (const source of body.depends_on ?? []) printLine(`  depends on ${source}`);
  for (const tag of body.tags) printLine(`  tag ${tag}`);
}
