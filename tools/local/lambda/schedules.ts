import { randomUUID } from 'node:crypto';
import { Cron } from 'croner';
import type { Resource, Resources } from '../template/resources.ts';
import { refuseOtherKeys, Unsupported } from '../template/unsupported.ts';
import type { Functions } from './functions.ts';

interface Target {
  Arn: string;
  Input?: string;
}

/** Of an EventBridge rule, which has `Targets`, or of a schedule of EventBridge Scheduler, which has one. */
interface ScheduleProperties {
  ScheduleExpression?: string;
  ScheduleExpressionTimezone?: string;
  State?: string;
  Targets?: Target[];
  Target?: Target;
}

/** The time of the next run after a moment, both in epoch milliseconds. Undefined if there is none. */
type Timetable = (after: number) => number | undefined;

export interface Schedule {
  /** The construct id of the rule. */
  name: string;
  /** The construct id of its function. */
  target: string;
  expression: string;
  /** Absent while it is disabled, when it runs only by hand. */
  next?: Timetable;
  run(): Promise<unknown>;
}

const TARGET_KEYS = ['Id', 'Arn', 'RoleArn', 'Input', 'RetryPolicy', 'DeadLetterConfig'];
const UNIT_MS: Record<string, number> = { minute: 60_000, hour: 3_600_000, day: 86_400_000 };

/** One schedule for each function that a rule runs by the clock. */
export function loadSchedules(resources: Resources, functions: Functions): Schedule[] {
  const { account, region } = resources.assembly;

  function load({ name, attributes, properties }: Resource<ScheduleProperties>, target: Target): Schedule {
    const next = timetableOf(properties.ScheduleExpression, properties.ScheduleExpressionTimezone);
    refuseOtherKeys('a target', target, TARGET_KEYS);
    const local = functions.get(target.Arn);
    const arn = attributes.Arn ?? name;
    const scheduledEvent = (): object => ({
      version: '0',
      id: randomUUID(),
      'detail-type': 'Scheduled Event',
      source: properties.Target ? 'aws.scheduler' : 'aws.events',
      account,
      region,
      time: new Date().toISOString().replace(/\.\d+/, ''),
      resources: [arn],
      detail: {},
    });
    return {
      name,
      target: local.name,
      expression: properties.ScheduleExpression ?? '',
      next: properties.State === 'DISABLED' ? undefined : next,
      async run(): Promise<unknown> {
        const event = target.Input ? JSON.parse(target.Input) : scheduledEvent();
        // The scheduler invokes with a role, and needs no permission on the function.
        return properties.Target ? local.invoke(event) : local.invokeAs('events.amazonaws.com', arn, event);
      },
    };
  }

  return resources.ofType<ScheduleProperties>('AWS::Events::Rule', 'AWS::Scheduler::Schedule').flatMap((rule) => {
    const { Target, Targets = Target ? [Target] : [] } = rule.properties;
    return Targets.flatMap((target) => {
      const schedule = resources.notes.tolerate(rule, () => load(rule, target));
      return schedule instanceof Unsupported ? [] : [schedule];
    });
  });
}

/** Reads EventBridge's `rate(...)` or `cron(...)`. */
export function timetableOf(expression: string | undefined, timezone: string = 'UTC'): Timetable {
  if (!expression) throw new Unsupported('event patterns');
  const [, count, unit = ''] = /^rate\((\d+) (minute|hour|day)s?\)$/.exec(expression) ?? [];
  const unitMs = UNIT_MS[unit];
  if (unitMs) return (after) => after + Number(count) * unitMs;
  try {
    const fields = /^cron\((.+)\)$/.exec(expression)?.[1]?.replaceAll('?', '*');
    // EventBridge has no seconds, counts weekdays from 1 for Sunday, and allows `0/15`.
    const cron = new Cron(`0 ${fields}`, { mode: '7-part', timezone, alternativeWeekdays: true, sloppyRanges: true });
    return (after) => cron.nextRun(new Date(after))?.getTime();
  } catch {
    throw new Unsupported(`the schedule ${expression}`);
  }
}
