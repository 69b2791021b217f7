import { Command } from 'commander';
import { SHORT_SECONDS } from '../../../shared/cache/purging/short.ts';
import { addCacheOptions, type CacheOptions, withCache } from '../cache-access.ts';
import { type JsonOptions, jsonOption, printJson, printLine } from '../output.ts';

export function inspectCommand(): Command {
  const command = new Command('inspect')
    .summary('show what is cached for a URL')
    .description(
      `Show what the DynamoDB cache holds for a URL, and whether CloudFront caches it for only ${SHORT_SECONDS} ` +
        'seconds. This does not request the URL, so it caches nothing.',
    )
    .argument('<url>', 'a path with its query, or a full URL')
    .addOption(jsonOption());
  return addCacheOptions(command).action(runInspect);
}

async function runInspect(url: string, options: CacheOptions & JsonOptions): Promise<void> {
  const body = await withCache(options, (cache) => cache.inspect(url));
  if (options.json) return printJson(body);
  if (body.cached)
    printLine(`Cached in DynamoDB ${body.age} s ago (${body.bytes} bytes). Expires in ${body.expires_in} s.`);
  else if (body.per_user)
    printLine('Cached separately for each user, in DynamoDB only. Those entries cannot be inspected.');
  else printLine('Not cached in DynamoDB. If a request does not cache it, its Cache-Status header says why.');
  if (body.status === 404) printLine('The response is a 404, which CloudFront does not cache.');
  else if (body.short) printLine(`CloudFront caches it for only ${SHORT_SECONDS} s. ${body.short}.`);
  if (body.route) printLine(`  route ${body.route}`);
  for (const source of body.depends_on ?? []) printLine(`  depends on ${source}`);
  for (const tag of body.tags) printLine(`  tag ${tag}`);
}
