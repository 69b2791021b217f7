import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { Dashboard, GraphWidget, type IMetric, LogQueryWidget } from 'aws-cdk-lib/aws-cloudwatch';
import type { IFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import type { Settings } from '../settings.ts';
import { Alarms } from './alarms.ts';

export interface MonitoringProps {
  service: string;
  api: HttpApi;
  settings: Settings;
}

function graph(title: string, ...left: IMetric[]): GraphWidget {
  return new GraphWidget({ title, left, width: 8 });
}

/** The dashboard, and the alarms for everything except the cache. */
export class Monitoring extends Alarms {
  readonly #dashboard: Dashboard;
  readonly #lag = graph('Purge lag and stream age', this.metric('PurgeLag', 'Maximum'));
  readonly #failures = graph('Purge failures', this.metric('PurgeFailures'), this.metric('MalformedRecords'));
  readonly #errors = graph('Function errors and throttles');
  readonly #durations = graph('Function duration, p99');

  constructor(scope: Construct, id: string, { service, api, settings }: MonitoringProps) {
    super(scope, id, service, settings);
    const own = this.metric.bind(this);
    this.add('ServerErrors', api.metricServerError(), 4, 'The API is returning 5xx responses');
    this.#dashboard = new Dashboard(this, 'Dashboard', {
      widgets: [
        [
          graph('API Gateway requests', api.metricCount(), api.metricClientError(), api.metricServerError()),
          graph('DynamoDB cache', own('CacheHits'), own('CacheMisses'), own('CacheErrors'), own('StampFailures')),
          graph('Time to handle a cache miss', own('CacheFillTime', 'p50'), own('CacheFillTime', 'p99')),
        ],
        [this.#lag, graph('Billed CloudFront invalidations', own('BilledItems')), this.#failures],
        [this.#errors, this.#durations, graph('Stolen refresh tokens', own('TokenReuse'))],
      ],
    });
  }

  showPurges(invalidator: LambdaFunction, failures: IQueue): void {
    // A query is billed by the byte, and the invalidator's log is small beside those of requests.
    const causes = new LogQueryWidget({
      title: 'What gets 5-second copies, and why',
      logGroupNames: [invalidator.logGroup.logGroupName],
      queryLines: [
        'filter ispresent(over_budget) or ispresent(keeps_changing)',
        'stats count(*) as batches by over_budget, keeps_changing',
        'sort batches desc',
      ],
      width: 8,
    });
    this.#dashboard.addWidgets(
      graph('Purge budget left', this.metric('PurgeBudgetLeft', 'Minimum')),
      graph('5-second copies', this.metric('ShortCopies')),
      causes,
    );
    this.#lag.addLeftMetric(invalidator.metric('IteratorAge', { statistic: 'Maximum' }));
    this.#failures.addLeftMetric(failures.metricApproximateNumberOfMessagesVisible());
  }

  /** The alarms are created in `scope`, which may be in another stack. */
  watchAccountChanges(scope: Construct, relay: LambdaFunction, failures: IQueue): void {
    const givenUp = failures.metricApproximateNumberOfMessagesVisible();
    const age = relay.metric('IteratorAge', { statistic: 'Maximum' });
    this.add(
      'FailedAccountChanges',
      givenUp,
      0,
      'An onAccountChange function kept failing, so a change went to its failure queue',
      { scope },
    );
    this.add('LateAccountChanges', age, 3_600_000, 'An onAccountChange function is more than an hour behind', {
      scope,
    });
  }

  watchMail(): void {
    this.add('MailFailures', this.metric('MailFailures'), 0, 'An email could not be sent');
  }

  watch(name: string, handler: IFunction): void {
    this.#errors.addLeftMetric(handler.metricErrors({ label: `${name} errors` }));
    this.#errors.addLeftMetric(handler.metricThrottles({ label: `${name} throttles` }));
    this.#durations.addLeftMetric(handler.metricDuration({ label: name, statistic: 'p99' }));
    this.add('Errors', handler.metricErrors(), 0, `The ${name} function crashed or timed out`, { subject: name });
    this.watchThrottles(name, handler);
  }
}
