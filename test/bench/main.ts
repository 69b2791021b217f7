import { cpus } from 'node:os';
import { Command, Option } from 'commander';
import { busy } from './busy.ts';
import { growth } from './growth.ts';
import { load } from './load.ts';
import { coldMisses, warmMisses } from './misses.ts';
import { restartOnLambdasNode } from './node.ts';
import { loadPosts } from './posts.ts';
import { coldStarts, hitCosts, prepare, races, warmRequests } from './requests.ts';
import { memory, units } from './resources.ts';
import { startRig } from './rig.ts';
import { scaling } from './scaling.ts';
import { rounded } from './statistics.ts';
import { userImport } from './user-import.ts';

/** The most that each may be. `cold_start_vs_usual` must stay below its figure. */
const TARGETS = {
  cold_start_vs_floor: 0.95,
  tracked_cold_start_vs_floor: 1.25,
  plain_cold_start_vs_floor: 1.1,
  cold_start_vs_usual: 1,
  cold_miss_vs_usual: 0.95,
  hit_vs_floor: 0.95,
  plain_hit_vs_floor: 0.75,
  hit_vs_usual: 0.85,
  hit_vs_bentocache: 0.2,
  hit_round_trips: 1,
  hit_read_units: 3,
  auth_vs_floor: 1,
  miss_vs_cache_aside: 1.6,
  tracked_miss_vs_cache_aside: 1.6,
  miss_write_units: 5,
  list_growth: 1.2,
  edit_growth: 1.2,
  peak_rss_mb: 256,
  stale_after_race: 0,
};

const PARTS = {
  cold: ({ rig, cases }) => coldStarts(rig, cases),
  warm: ({ rig, cases }) => warmRequests(rig, cases),
  coldMiss: ({ rig, cases }) => coldMisses(rig, cases),
  miss: ({ rig, cases }) => warmMisses(rig, cases),
  hits: ({ rig, posts, cases }) => hitCosts(rig, posts, cases),
  units: ({ rig, posts }) => units(rig, posts),
  memory: ({ rig, posts }) => memory(rig, posts),
  races: ({ rig }) => races(rig),
  growth: ({ rig, posts }) => growth(rig, posts),
  load: ({ posts }) => load(posts),
  busy,
  scaling,
  users: userImport,
};

const options = new Command('npm run bench --')
  .option('--json', 'print only JSON')
  .option('--posts <dir>', 'use the Markdown files in this folder in place of generated posts')
  .addOption(new Option('--only <parts...>', 'run only these parts').choices(Object.keys(PARTS)))
  .parse()
  .opts();

restartOnLambdasNode();
process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
const posts = loadPosts(options.posts);
const rig = await startRig();
const results = {};
// A build without it, such as conda-forge's, loads Node's own modules more slowly than Lambda's.
const code_cache = process.config.variables.node_use_node_code_cache;
const details = { machine: { node: process.version, code_cache, cpu: cpus()[0]?.model, cores: cpus().length } };
try {
  const cases = await prepare(rig, posts);
  for (const name of options.only ?? Object.keys(PARTS)) {
    if (!options.json) console.error(`Measuring ${name}...`);
    const part = await PARTS[name]({ rig, posts, cases });
    for (const [key, value] of Object.entries(part.results ?? {})) results[key] = rounded(value);
    Object.assign(details, part.details);
    if (part.failed) process.exitCode = 1;
  }
} finally {
  await rig.stop();
}

if (options.json) {
  console.log(JSON.stringify({ results, details }, null, 2));
} else {
  const holds = (key: string) =>
    key === 'cold_start_vs_usual' ? results[key] < TARGETS[key] : results[key] <= TARGETS[key];
  const verdicts = Object.keys(results).map((key) => [
    key,
    { measured: results[key], target: TARGETS[key], verdict: holds(key) ? 'holds' : 'MISSED' },
  ]);
  for (const [title, table] of Object.entries({ ...details, results: Object.fromEntries(verdicts) })) {
    console.log(`\n${title}`);
    console.table(table);
  }
}
