import { type Command, Option } from 'commander';
import { type AdminApi, addAdminOptions, withAdmin } from './api/admin-access.ts';
import { type ConnectionOptions, DEFAULT_URL } from './api/connection.ts';
import { UsageError } from './errors.ts';
import type { CacheCommands } from './stack-cache.ts';

/** The commands that work on the cache reach it through the admin routes, or with `--stack` through its tables. */

export interface CacheOptions extends ConnectionOptions {
  stack?: string;
  region?: string;
}

export function addCacheOptions(command: Command): Command {
  return addAdminOptions(command)
    .option(
      '--stack <name>',
      "skip sign-in and use this stack's cache tables, in freshet dev or else with your AWS credentials",
    )
    .addOption(
      new Option(
        '--region <region>',
        'with --stack, use the stack on AWS in this Region, even if freshet dev is running',
      ),
    );
}

export async function withCache<Result>(
  options: CacheOptions,
  work: (cache: CacheCommands) => Promise<Result>,
): Promise<Result> {
  const { stack, region } = options;
  // Another project's stack of the same name may be at the default URL.
  const url = options.url === DEFAULT_URL ? undefined : options.url;
  if (stack !== undefined) return (await import('./stack-cache.ts')).withStackCache({ stack, region, url }, work);
  if (region !== undefined) throw new UsageError('--region needs --stack');
  return withAdmin(options, (api) => work(throughRoutes(api)), '. Or give --stack NAME, which needs no sign-in');
}

function throughRoutes(api: AdminApi): CacheCommands {
  const call = async <Body>(...request: Parameters<AdminApi['request']>): Promise<Body> =>
    (await api.request<Body>(...request)).body;
  return {
    inspect: (url) => call('GET', `/admin/cache/entry?${new URLSearchParams({ url })}`),
    purge: (body) => call('POST', '/admin/cache/purge', { body, repeatable: true }),
    stats: (hours) => call('GET', `/admin/cache/stats?hours=${hours}`),
  };
}
