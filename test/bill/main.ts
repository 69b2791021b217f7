// `npm run bench:bill`: a month's bill for each workload, beside no cache and CloudFront alone.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Command, Option } from 'commander';
import pMap from 'p-map';
import { mapUsage } from './prices.ts';
import { WORKLOADS } from './workloads.ts';

const options = new Command('npm run bench:bill --')
  .option('--json', 'print only JSON')
  .addOption(new Option('--only <workloads...>', 'run only these').choices(Object.keys(WORKLOADS)))
  .option('--set <json>', 'change their figures, as in {"writes": 0.1}', JSON.parse)
  .parse()
  .opts();

const cents = (dollars: number) => Number(dollars.toFixed(2));

async function measure(name: string) {
  const env = { ...process.env, AWS_EC2_METADATA_DISABLED: 'true', AWS_ENDPOINT_URL: 'http://127.0.0.1:9' };
  const workload = JSON.stringify({ ...WORKLOADS[name], ...options.set });
  const child = fork(new URL('worker.ts', import.meta.url), [workload], { env });
  const [results] = await Promise.race([once(child, 'message'), once(child, 'close')]);
  if (!results?.freshet) throw new Error(`The workload ${name} failed`);
  const { freshet, none, edge } = results;
  return {
    dollars: cents(freshet.dollars),
    no_cache_dollars: cents(none.dollars),
    edge_alone_dollars: cents(edge.dollars),
    edge_hits: Number(freshet.edgeHits.toFixed(4)),
    billed_items: Math.round(freshet.month.items),
    stale: freshet.stale,
    details: {
      edge_alone_hits: Number(edge.edgeHits.toFixed(4)),
      oldest_answer_seconds: freshet.oldest / 1000,
      dollars: mapUsage((line) => cents(freshet.lines[line])),
      purge_budget: freshet.budget,
    },
  };
}

// The longest first, so that the cores end together.
const names: string[] = options.only ?? Object.keys(WORKLOADS);
const measured = await pMap(names.toReversed(), measure, { concurrency: availableParallelism() });
const results = Object.fromEntries(measured.reverse().map((result, index) => [names[index], result]));
if (options.json) console.log(JSON.stringify(results, undefined, 2));
else
  console.table(results, ['dollars', 'no_cache_dollars', 'edge_alone_dollars', 'edge_hits', 'billed_items', 'stale']);
