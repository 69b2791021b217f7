import { Fragment, type VNode } from 'preact';
import type { StatsReport } from '../../../../../shared/api/cache-reports.ts';
import { moment, percent, plural } from '../format.ts';

interface Point {
  time: number;
  hits: number;
  reads: number;
}

const MINUTE = 60_000;
/** The API's own step, then wider ones that keep a long period legible. */
const FINEST_STEP = 5 * MINUTE;
const STEPS = [5, 15, 30, 60, 120, 240].map((minutes) => minutes * MINUTE);
const MAX_POINTS = 50;

/** Drawn in percentages, so that it fits any width without its text being scaled. */
export function HitRateChart({ report, hours }: { report: StatsReport; hours: number }): VNode {
  const since = Date.parse(report.since);
  const now = since + hours * 60 * MINUTE;
  // The axis starts with the traffic, or a new site's would be squeezed against the right edge.
  const first = Math.min(...report.series.map(({ time }) => Date.parse(time)), now);
  const step = STEPS.find((size) => (now - first) / size <= MAX_POINTS) ?? FINEST_STEP;
  const points = gather(report.series, step);
  const to = Math.max(now - (now % step), points.at(-1)?.time ?? 0);
  const from = Math.min(points[0]?.time ?? since, to - 2 * step);
  const x = (time: number): number => (100 * (time - from)) / (to - from);
  const y = ({ hits, reads }: Point): number => 100 - (100 * hits) / reads;
  const label = (time: number): string => moment(time, to - from >= 20 * 60 * MINUTE);
  const describe = ({ time, hits, reads }: Point): string =>
    `${moment(time)}: ${percent(hits / reads)} of ${plural(reads, 'read')}`;

  const middle = from + Math.floor((to - from) / step / 2) * step;
  const line = (run: Point[]): string => run.map((point) => `${x(point.time)},${y(point)}`).join(' ');
  const floor = (run: Point[]): string => `${x(run.at(-1)?.time ?? to)},100 ${x(run[0]?.time ?? from)},100`;
  const nothing = 'No reads in this period';
  const summary = points.length ? `${percent(report.hit_rate)} from ${moment(from)} to ${moment(to)}` : nothing;

  return (
    <figure class="chart">
      <svg role="img" aria-label={`Hit rate over time: ${summary}`}>
        {[0, 50, 100].map((level) => (
          <Fragment key={level}>
            <line x2="100%" y1={`${level}%`} y2={`${level}%`} />
            <text x={-8} y={`${level}%`} dy={4} text-anchor="end">{`${100 - level}%`}</text>
          </Fragment>
        ))}
        {Object.entries({ start: from, middle, end: to }).map(([anchor, time]) => (
          <text key={anchor} x={`${x(time)}%`} y="100%" dy={20} text-anchor={anchor}>
            {label(time)}
          </text>
        ))}
        <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
          {unbroken(points, step).map((run) => (
            <Fragment key={run[0]?.time}>
              <polygon points={`${line(run)} ${floor(run)}`} />
              <polyline points={line(run)} />
            </Fragment>
          ))}
        </svg>
        {points.map((point) => (
          <circle key={point.time} cx={`${x(point.time)}%`} cy={`${y(point)}%`} r={points.length > 16 ? 3 : 4.5}>
            <title>{describe(point)}</title>
          </circle>
        ))}
        {points.length === 0 && (
          <text class="nothing" x="50%" y="28%" text-anchor="middle">
            {nothing}
          </text>
        )}
      </svg>
      <ol class="unseen" aria-label="Points of the chart">
        {points.map((point) => (
          <li key={point.time}>{describe(point)}</li>
        ))}
      </ol>
    </figure>
  );
}

function gather(series: StatsReport['series'], step: number): Point[] {
  const points = new Map<number, Point>();
  for (const { time: iso, hits, misses } of series) {
    const time = Math.floor(Date.parse(iso) / step) * step;
    const sum = points.get(time) ?? { hits: 0, reads: 0 };
    points.set(time, { time, hits: sum.hits + hits, reads: sum.reads + hits + misses });
  }
  return [...points.values()].filter(({ reads }) => reads > 0).sort((a, b) => a.time - b.time);
}

/** A step with no reads has no rate, so the line breaks there. */
function unbroken(points: Point[], step: number): Point[][] {
  const runs: Point[][] = [];
  for (const point of points) {
    const run = runs.at(-1);
    if (run?.at(-1)?.time === point.time - step) run.push(point);
    else runs.push([point]);
  }
  return runs;
}
