import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { Command } from 'commander';
import { parsePathOrUrl } from '../../../shared/http/path.ts';
import { readBaseUrl, urlOption } from '../api/connection.ts';
import { NO_BLOG, readParts } from '../api/stack-parts.ts';
import { createTransport, type Send } from '../api/transport.ts';
import { decodeText } from '../decode.ts';
import { ApiError, EXIT_FAILED, UsageError } from '../errors.ts';
import { upTo } from '../numbers.ts';
import { type JsonOptions, jsonOption, printJson, printLine, printNotice } from '../output.ts';
import { DEFAULT_CONCURRENCY, mapWithProgress } from '../progress.ts';

interface Options extends JsonOptions {
  url: string;
  file?: string;
  concurrency: number;
}

export function warmCommand(): Command {
  return new Command('warm')
    .summary('cache responses before readers request them')
    .description(
      'Request URLs without signing in, so that DynamoDB and the CloudFront location nearest to you cache them. ' +
        'If you give no URL, the command requests every post in the sitemap.',
    )
    .argument('[urls...]', 'paths, or full URLs of which only the path and query are used')
    .option('--file <file>', 'a file with one URL on each line, or - for standard input')
    .option('--concurrency <n>', 'requests at a time', upTo(64), DEFAULT_CONCURRENCY)
    .addOption(urlOption())
    .addOption(jsonOption())
    .action(runWarm);
}

async function runWarm(urls: string[], { url, file, concurrency, json }: Options): Promise<void> {
  const send = createTransport(readBaseUrl(url));
  const listed = [...urls, ...(file ? await readUrlList(file) : [])];
  if (file && listed.length === 0) throw new UsageError(`${file} contains no URL`);
  if (listed.length === 0 && !(await readParts(readBaseUrl(url))).content) {
    throw new UsageError(`${NO_BLOG}, so it has no sitemap of posts. Give the URLs as arguments or with --file`);
  }
  const targets = [...new Set(listed.length > 0 ? listed : await sitemapPaths(send))];

  const failed: { url: string; error: string }[] = [];
  let cached = 0;
  await mapWithProgress(targets, { label: 'Warming', concurrency }, async (target) => {
    const path = pathOf(target);
    if (!path) {
      failed.push({ url: target, error: 'it is neither a path that starts with / nor a URL' });
      return;
    }
    try {
      const { headers } = await send('GET', path);
      if (/Hit/.test(headers.get('x-cache') ?? '') || headers.get('cache-status')?.startsWith('freshet; hit')) cached++;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      failed.push({ url: target, error: error.message });
    }
  });

  const warmed = targets.length - failed.length - cached;
  if (failed.length > 0) process.exitCode = EXIT_FAILED;
  if (json) return printJson({ warmed, already_cached: cached, failed });
  for (const failure of failed) printNotice(`error: ${failure.url}: ${failure.error}`);
  printLine(`${warmed} warmed, ${cached} already cached, ${failed.length} failed.`);
}

/** The host of a full URL is dropped, so that a list can never send requests anywhere but to the API. */
function pathOf(target: string): string | undefined {
  const url = parsePathOrUrl(target);
  return url ? url.pathname + url.search : undefined;
}

/** One URL on each line. Blank lines, `#` comments and a spreadsheet's quotes are passed over. */
async function readUrlList(file: string): Promise<string[]> {
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file));
  return decodeText(bytes, undefined, (warning) => printNotice(`warning: ${file}: ${warning}`))
    .split(/[\r\n]+/)
    .map((line) => line.trim().replace(/^"(.*)"$/, '$1'))
    .filter((line) => line !== '' && !line.startsWith('#'));
}

/** The API's paths for the posts in its sitemap, whose links may lead to a public site under any prefix. */
async function sitemapPaths(send: Send, path = '/sitemap.xml'): Promise<string[]> {
  const xml = String((await send('GET', path)).body);
  // Freshet percent-encodes its slugs and cursors, so neither needs unescaping.
  const links = [...xml.matchAll(/<loc>([^<]*)<\/loc>/g)].map(([, link = '']) => link);
  if (xml.includes('<urlset')) return links.map((link) => link.slice(link.lastIndexOf('/posts/')));
  if (!xml.includes('<sitemapindex') || path.includes('?')) throw new Error(`${path} is not a sitemap`);
  const parts = [];
  for (const link of links) parts.push(await sitemapPaths(send, `/sitemap.xml${new URL(link).search}`));
  return parts.flat();
}
