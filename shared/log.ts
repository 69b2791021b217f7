import { mapStack } from './source-maps.ts';

type Fields = Record<string, unknown>;

export const METRIC_NAMESPACE = 'Freshet';

/** The message of the line that says why a response was not cached. `freshet dev` looks for it. */
export const NOT_CACHED = 'a response was not cached';

/** The same for a response that CloudFront may cache for only 5 seconds. */
export const SHORT_COPY = 'a response got a 5-second copy';

/** Every metric that Freshet publishes, with its unit. */
const METRIC_UNITS = {
  CacheHits: 'Count',
  CacheMisses: 'Count',
  CacheFillTime: 'Milliseconds',
  CacheErrors: 'Count',
  StampFailures: 'Count',
  PurgeLag: 'Milliseconds',
  PurgeFailures: 'Count',
  BilledItems: 'Count',
  PurgeBudgetLeft: 'Count',
  ShortCopies: 'Count',
  MalformedRecords: 'Count',
  TokenReuse: 'Count',
  MailFailures: 'Count',
  ServerErrors: 'Count',
} as const;

/** Those that Lambda can filter Freshet's lines by, lowest first. */
const LEVELS = ['info', 'warn', 'error', 'fatal'];

export type MetricName = keyof typeof METRIC_UNITS;
export type Metrics = Partial<Record<MetricName, number>>;
type Write = (message: string, fields?: Fields, metrics?: Metrics) => void;

/** One JSON line per call. Metrics ride on the line in CloudWatch's embedded metric format, unless Lambda would drop it. */
export interface Log {
  info: Write;
  warn: Write;
  error: Write;
  /** Stamped on every line. Lambda runs one invocation at a time, so its handler sets this. */
  requestId?: string;
}

interface LogOptions {
  /** The `Service` dimension, which keeps apart the metrics of two copies in one account. */
  service: string;
  write?: (line: string) => void;
}

function describeErrors(_key: string, value: unknown): unknown {
  if (!(value instanceof Error)) return value;
  return { name: value.name, message: value.message, stack: value.stack && mapStack(value.stack), cause: value.cause };
}

export function createLog({ service, write = (line) => process.stdout.write(`${line}\n`) }: LogOptions): Log {
  // Lambda sets this to the function's application log level, and drops every line below it.
  const lowestKept = process.env.AWS_LAMBDA_LOG_LEVEL?.toLowerCase() ?? 'info';

  function print(level: string, message: string, fields?: Fields, embedded?: Fields): void {
    // Without a timestamp, Lambda takes any line for INFO.
    const timestamp = new Date().toISOString();
    const line = { timestamp, level, message, request_id: log.requestId, ...fields, ...embedded };
    write(JSON.stringify(line, level === 'info' ? undefined : describeErrors));
  }

  function at(level: string): Write {
    const isDropped = LEVELS.indexOf(level) < LEVELS.indexOf(lowestKept);
    return (message, fields, metrics) => {
      const embedded = metrics && embed(service, metrics);
      print(level, message, fields, isDropped ? undefined : embedded);
      // CloudWatch reads metrics only from lines that reach it, and the alarms need them.
      if (isDropped && embedded) print(lowestKept, 'metrics', embedded);
    };
  }

  const log: Log = { info: at('info'), warn: at('warn'), error: at('error') };
  return log;
}

function embed(service: string, metrics: Metrics): Fields {
  const Metrics = (Object.keys(metrics) as MetricName[]).map((Name) => ({ Name, Unit: METRIC_UNITS[Name] }));
  const CloudWatchMetrics = [{ Namespace: METRIC_NAMESPACE, Dimensions: [['Service']], Metrics }];
  return { ...metrics, Service: service, _aws: { Timestamp: Date.now(), CloudWatchMetrics } };
}
