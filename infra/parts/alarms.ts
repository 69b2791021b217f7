import { Duration } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, type IMetric, Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { type ITopic, Topic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { METRIC_NAMESPACE, type MetricName } from '../../shared/log.ts';
import type { CacheSettings } from '../settings.ts';

/** The alarms of either construct. Each one's description starts with its heading in the runbook. */
export class Alarms extends Construct {
  readonly #service: string;
  readonly #settings: CacheSettings;
  readonly #topic?: ITopic;

  constructor(scope: Construct, id: string, service: string, settings: CacheSettings) {
    super(scope, id);
    const { alarmTopic } = settings;
    this.#service = service;
    this.#settings = settings;
    this.#topic = typeof alarmTopic === 'string' ? Topic.fromTopicArn(this, 'Topic', alarmTopic) : alarmTopic;
  }

  /** A metric that Freshet's own code publishes. */
  metric(metricName: MetricName, statistic = 'Sum'): Metric {
    const dimensionsMap = { Service: this.#service };
    return new Metric({ namespace: METRIC_NAMESPACE, metricName, statistic, dimensionsMap });
  }

  watchCache(invalidator: IFunction, failures: IQueue): void {
    const { dailyPurgeBudget, purgeWindowSeconds } = this.#settings;
    const billedDaily = this.metric('BilledItems').with({ period: Duration.days(1) });
    this.add(
      'CacheErrors',
      this.metric('CacheErrors'),
      4,
      'Calls to the DynamoDB cache table are failing, so requests run your handlers uncached',
    );
    this.add(
      'StampFailures',
      this.metric('StampFailures'),
      0,
      "A write could not clear the DynamoDB cache, which may be stale until the table's stream clears it",
    );
    this.add(
      'MalformedRecords',
      this.metric('MalformedRecords'),
      0,
      'An item in a watched table has an invalid cache_tags attribute',
    );
    this.add(
      'PurgeSpending',
      billedDaily,
      dailyPurgeBudget,
      `More than ${dailyPurgeBudget} CloudFront invalidations were billed in one day`,
    );
    this.add(
      'StreamAge',
      invalidator.metric('IteratorAge', { statistic: 'Maximum' }),
      (60 + purgeWindowSeconds) * 1000,
      'Purges are more than a minute late, so cached responses may be stale. Or a newly watched table is catching up',
    );
    this.add(
      'FailedPurges',
      failures.metricApproximateNumberOfMessagesVisible(),
      0,
      'A batch of table changes could not be purged and was dropped. Or a newly watched table had old stream records',
    );
  }

  watchThrottles(subject: string, handler: IFunction): void {
    this.add('Throttles', handler.metricThrottles(), 0, `Lambda is throttling the ${subject} function`, { subject });
  }

  add(
    kind: string,
    metric: IMetric,
    threshold: number,
    meaning: string,
    { subject = '', scope = this }: { subject?: string; scope?: Construct } = {},
  ): void {
    const alarm = new Alarm(scope, `${kind}${subject}`, {
      alarmDescription: `${kind}: ${meaning}. See docs/operating/runbook.md in the freshet package.`,
      metric,
      threshold,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    if (this.#topic) alarm.addAlarmAction(new SnsAction(this.#topic));
  }
}
