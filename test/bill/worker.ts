// One workload, in a process of its own. `main.ts` starts it.
import { runWorkload, type Workload } from './workloads.ts';

/** Neither has any state that lasts, so a short sample tells all. */
const BASELINE_READS = 20_000;

const workload: Workload = JSON.parse(process.argv[2] ?? '');
const sampled: Workload = { ...workload, hours: [0.01, BASELINE_READS / workload.reads / 3600] };
const results = {
  freshet: await runWorkload(workload, { caching: 'freshet' }),
  none: await runWorkload(sampled, { caching: 'none' }),
  edge: await runWorkload(sampled, { caching: 'edge' }),
};
process.send?.(results, () => process.exit());
