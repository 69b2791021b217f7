import { Stack, Token } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { CfnCachePolicy, type CfnDistribution } from 'aws-cdk-lib/aws-cloudfront';
import type { IConstruct } from 'constructs';
import { check, warn } from './checks.ts';
import { known, likelyRegion, regionOfArn } from './regions.ts';
import type { Settings } from './settings.ts';

/** From the endpoints that the AWS SDKs list. SES gains Regions over time, so a match is only a warning. */
const WITHOUT_SES = [
  ...['ap-east-1', 'ap-east-2', 'ap-southeast-4', 'ap-southeast-6', 'ap-southeast-7', 'eu-south-2', 'mx-central-1'],
  ...['cn-north-1', 'cn-northwest-1'],
];

/** Checks what depends on where the stack goes: its Region, and the quotas that an account starts with. */
export function checkAgainstAccount(freshet: IConstruct, settings: Settings, distribution: IConstruct): void {
  checkRegions(freshet, settings);
  checkAlarmTopic(freshet, settings.alarmTopic);
  checkQuota(freshet, 'throttle.rate', settings.throttle.rateLimit, 10_000);
  checkQuota(freshet, 'throttle.burst', settings.throttle.burstLimit, 5000);
  checkEdgeQuotas(freshet, distribution);
}

function checkQuota(scope: IConstruct, subject: string, wanted: number, allowed: number): void {
  if (wanted > allowed)
    warn(
      scope,
      subject,
      `would be ${wanted}, and AWS's default quota is ${allowed}. Lower it, or ask AWS to raise your quota`,
    );
}

/** At synthesis, when every function has been added. `scope` holds the cache policies. */
export function checkEdgeQuotas(scope: IConstruct, distribution: IConstruct): void {
  scope.node.addValidation({
    validate(): string[] {
      checkQuota(scope, 'cachePolicies', scope.node.findAll().filter(CfnCachePolicy.isCfnCachePolicy).length, 20);
      checkQuota(scope, 'cacheBehaviors', countBehaviours(distribution.node.defaultChild as CfnDistribution), 75);
      return [];
    },
  });
}

/** With the default one, and those that the app adds to the distribution itself. */
function countBehaviours(distribution: CfnDistribution): number {
  const { cacheBehaviors = [] } = Stack.of(distribution).resolve(distribution.distributionConfig);
  return cacheBehaviors.length + 1;
}

function checkRegions(freshet: IConstruct, { domain, mail }: Settings): void {
  const mailRegion = mail && (mail.region ?? likelyRegion(freshet));
  if (mailRegion && WITHOUT_SES.includes(mailRegion)) {
    warn(freshet, 'mail.region', `should name a Region that has SES. No email can be sent from ${mailRegion}`);
  }
  // A certificate that the app makes has no ARN yet, but it is made where its stack goes.
  if (domain?.certificate instanceof Certificate) {
    const { region } = domain.certificate.stack;
    check(Token.isUnresolved(region) || region === 'us-east-1', 'domain.certificate', 'be made in us-east-1', region);
  }
}

export function checkAlarmTopic(freshet: IConstruct, alarmTopic: Settings['alarmTopic']): void {
  if (!alarmTopic) return;
  const arn = typeof alarmTopic === 'string' ? alarmTopic : alarmTopic.topicArn;
  const theirs = regionOfArn(arn) ?? (typeof alarmTopic === 'string' ? undefined : known(alarmTopic.env.region));
  const ours = likelyRegion(freshet);
  if (theirs && ours && theirs !== ours) {
    warn(freshet, 'alarmTopic', `is in ${theirs}, and alarms in ${ours} can notify only a topic in the same Region`);
  }
  if (typeof alarmTopic !== 'string' && alarmTopic.fifo) {
    warn(freshet, 'alarmTopic', 'is a FIFO topic, and alarms can notify only a standard topic');
  }
}
