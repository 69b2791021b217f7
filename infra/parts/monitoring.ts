import { Duration } from 'aws-cdk-lib';
import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import {
  Alarm,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  type IMetric,
  LogQueryWidget,
  Metric,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { IFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { type ITopic, Topic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { METRIC_NAMESPACE, type MetricName } from '../../shared/log.ts';
import type { Settings } from '../settings.ts';

export interface MonitoringProps {
  service: string;
  api: HttpApi;
  settings: Settings;
}

/** The dashboard and the alarms. Each alarm's description starts with its heading in the runbook. */
export class Monitoring extends Construct {
  readonly #topic?: ITopic;
  readonly #purgeWindowSeconds: number;
  readonly #mailFailures: Metric;
  readonly #dashboard: Dashboard;
  readonly #budget: GraphWidget[];
  readonly #lag: GraphWidget;
  readonly #failures: GraphWidget;
  readonly #errors = new GraphWidget({ title: 'Function errors and throttles', width: 8 });
  readonly #durations = new GraphWidget({ title: 'Function duration, p99', width: 8 });

  constructor(scope: Construct, id: string, { service, api, settings }: MonitoringProps) {
    super(scope, id);
    const { alarmTopic, dailyPurgeBudget } = settings;
    this.#purgeWindowSeconds = settings.purgeWindowSeconds;
    this.#topic = typeof alarmTopic === 'string' ? Topic.fromTopicArn(this, 'Topic', alarmTopic) : alarmTopic;
    const own = (metricName: MetricName, statistic = 'Sum'): Metric =>
      new Metric({ namespace: METRIC_NAMESPACE, metricName, statistic, dimensionsMap: { Service: service } });
    this.#mailFailures = own('MailFailures');
    const billedDaily = own('BilledItems').with({ period: Duration.days(1) });

    this.#alarm('ServerErrors', api.metricServerError(), 4, 'The API is answering 5xx');
    this.#alarm('CacheErrors', own('CacheErrors'), 4, 'The cache table is failing, so reads go to the source');
    this.#alarm('StampFailures', own('StampFailures'), 0, 'A write left the origin stale until the stream caught up');
    this.#alarm('MalformedRecords', own('MalformedRecords'), 0, 'An item has cache_tags that cannot be read');
    this.#alarm('PurgeSpending', billedDaily, dailyPurgeBudget, "A day's invalidations are over dailyPurgeBudget");

    const graph = (title: string, ...left: IMetric[]): GraphWidget => new GraphWidget({ title, left, width: 8 });
    this.#lag = graph('Purge lag and stream age', own('PurgeLag', 'Maximum'));
    this.#failures = graph('Purge failures', own('PurgeFailures'), own('MalformedRecords'));
    this.#budget = [
      graph('Purge budget left', own('PurgeBudgetLeft', 'Minimum')),
      graph('Short copies', own('ShortCopies')),
    ];
    this.#dashboard = new Dashboard(this, 'Dashboard', {
      widgets: [
        [
          graph('Origin requests', api.metricCount(), api.metricClientError(), api.metricServerError()),
          graph('Origin cache', own('CacheHits'), own('CacheMisses'), own('CacheErrors'), own('StampFailures')),
          graph('Fill time', own('CacheFillTime', 'p50'), own('CacheFillTime', 'p99')),
        ],
        [this.#lag, graph('Billed CloudFront items', own('BilledItems')), this.#failures],
        [this.#errors, this.#durations, graph('Stolen refresh tokens', own('TokenReuse'))],
      ],
    });
  }

  watchPurges(invalidator: LambdaFunction, failures: IQueue): void {
    // A query is billed by the byte, and the invalidator's log is small beside those of requests.
    const causes = new LogQueryWidget({
      title: 'What gets short copies, and why',
      logGroupNames: [invalidator.logGroup.logGroupName],
      queryLines: [
        'filter ispresent(over_budget) or ispresent(keeps_changing)',
        'stats count(*) as batches by over_budget, keeps_changing',
        'sort batches desc',
      ],
      width: 8,
    });
    this.#dashboard.addWidgets(...this.#budget, causes);
    const streamAge = invalidator.metric('IteratorAge', { statistic: 'Maximum' });
    const givenUp = failures.metricApproximateNumberOfMessagesVisible();
    this.#lag.addLeftMetric(streamAge);
    this.#failures.addLeftMetric(givenUp);
    this.#alarm(
      'StreamAge',
      streamAge,
      (60 + this.#purgeWindowSeconds) * 1000,
      'Changes are reaching the edge more than a minute late, or a newly watched table is catching up',
    );
    this.#alarm(
      'FailedPurges',
      givenUp,
      0,
      'A batch of changes was given up on, or a newly watched table had old ones',
    );
  }

  /** The alarms lie in `scope`, which may be in another stack. */
  watchAccountChanges(scope: Construct, relay: LambdaFunction, failures: IQueue): void {
    const [givenUp, age] = [
      failures.metricApproximateNumberOfMessagesVisible(),
      relay.metric('IteratorAge', { statistic: 'Maximum' }),
    ];
    this.#alarm('FailedAccountChanges', givenUp, 0, 'A function of onAccountChange kept failing', { scope });
    this.#alarm('LateAccountChanges', age, 3_600_000, 'A function of onAccountChange is over an hour behind', {
      scope,
    });
  }

  watchMail(): void {
    this.#alarm('MailFailures', this.#mailFailures, 0, 'A mail could not be sent');
  }

  watch(name: string, handler: IFunction): void {
    const errors = handler.metricErrors({ label: `${name} errors` });
    const throttles = handler.metricThrottles({ label: `${name} throttles` });
    this.#errors.addLeftMetric(errors);
    this.#errors.addLeftMetric(throttles);
    this.#durations.addLeftMetric(handler.metricDuration({ label: name, statistic: 'p99' }));
    this.#alarm('Errors', handler.metricErrors(), 0, `The ${name} function crashed or timed out`, { subject: name });
    this.#alarm('Throttles', handler.metricThrottles(), 0, `Lambda is throttling the ${name} function`, {
      subject: name,
    });
  }

  #alarm(
    kind: string,
    metric: IMetric,
    threshold: number,
    meaning: string,
    { subject = '', scope = this }: { subject?: string; scope?: Construct } = {},
  ): void {
    const alarm = new Alarm(scope, `${kind}${subject}`, {
      alarmDescription: `${kind}: ${meaning}. See docs/runbook.md in the freshet package.`,
      metric,
      threshold,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    if (this.#topic) alarm.addAlarmAction(new SnsAction(this.#topic));
  }
}
