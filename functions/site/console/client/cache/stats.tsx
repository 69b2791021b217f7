import type { VNode } from 'preact';
import type { StatsReport } from '../../../../../shared/api/cache-reports.ts';
import { count, dollars, milliseconds, percent, plural } from '../format.ts';
import { Button, Select } from '../ui/controls.tsx';
import { type Loaded, Pending } from '../ui/loading.tsx';
import { Card } from '../ui/surfaces.tsx';
import { HitRateChart } from './chart.tsx';

const PERIODS = { 1: 'Last hour', 24: 'Last 24 hours', 168: 'Last 7 days' };

interface StatsProps {
  loaded: Loaded<{ hours: number; report: StatsReport }>;
  hours: string;
  setHours(hours: string): void;
}

export function Stats({ loaded, hours, setHours }: StatsProps): VNode {
  return (
    <Card
      title="DynamoDB cache"
      about="CloudFront hits are not counted, because they never reach Freshet. The figures lag a little."
      class="wide"
      tools={
        <>
          <Select label="Period" options={PERIODS} value={hours} onChange={setHours} />
          <Button onClick={loaded.reload}>Refresh</Button>
        </>
      }
    >
      <Pending of={loaded} />
      {loaded.value && (
        <>
          <Figures {...loaded.value.report} />
          <Budget {...loaded.value.report} />
          <div class="split">
            <div>
              <h3>Hit rate over time</h3>
              <HitRateChart {...loaded.value} />
            </div>
            <div>
              <h3>By route</h3>
              <Routes {...loaded.value.report} />
            </div>
          </div>
        </>
      )}
    </Card>
  );
}

function Figures({ hits, misses, hit_rate, fill_ms, cloudfront }: StatsReport): VNode {
  const { cost_usd, billed_items, skipped_items } = cloudfront;
  const figures = [
    ['Hit rate', percent(hit_rate), `${plural(hits, 'hit')}, ${plural(misses, 'miss', 'misses')}`],
    ['Reads', count(hits + misses), 'that reached your API'],
    ['Miss time', milliseconds(fill_ms), 'mean time to load and cache'],
    [
      'Purge cost',
      dollars(cost_usd),
      `${plural(billed_items, 'invalidation')} this month at list price, ${count(skipped_items)} skipped as CloudFront did not need them`,
    ],
  ];
  return (
    <dl class="figures">
      {figures.map(([name, value, detail]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <strong>{value}</strong>
            <small>{detail}</small>
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function budgetInWords(budget: StatsReport['purge_budget']): string {
  return budget
    ? `${count(budget.left)} of ${plural(budget.size, 'CloudFront invalidation')} left. One table, or one group of related tags, may use half.`
    : 'None, so nothing limits the purge cost.';
}

function Budget({ purge_budget: budget, routes }: StatsReport): VNode {
  const short = routes.filter(({ short_copies }) => short_copies > 0);
  const copies = short.map(({ route, short_copies }) => `${route} (${count(short_copies)})`);
  return (
    <div>
      <h3>Purge budget</h3>
      <p>{budgetInWords(budget)}</p>
      {budget?.short.map((family) => (
        <p key={family}>Over its share of the budget, so CloudFront gets 5-second copies: {family}.</p>
      ))}
      {copies.length > 0 && <p>5-second copies by route: {copies.join(', ')}.</p>}
    </div>
  );
}

function Routes({ routes }: StatsReport): VNode {
  if (routes.length === 0) return <p class="empty">Routes appear once they are read.</p>;
  return (
    <table class="routes" aria-label="By route">
      <thead>
        <tr>
          {['Route', 'Hit rate', 'Hits', 'Misses', 'Miss time'].map((name) => (
            <th key={name} scope="col">
              {name}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {routes.map(({ route, hits, misses, hit_rate, fill_ms }) => (
          <tr key={route}>
            <th scope="row">
              <code>{route}</code>
            </th>
            <td>
              <svg class="meter" aria-hidden="true">
                <rect width={`${(hit_rate ?? 0) * 100}%`} height="100%" />
              </svg>
              <span>{percent(hit_rate)}</span>
            </td>
            <td>{count(hits)}</td>
            <td>{count(misses)}</td>
            <td>{milliseconds(fill_ms)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
