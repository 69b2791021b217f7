import { RemovalPolicy } from 'aws-cdk-lib';
import { check, checkPropNames, DAY, matching, oneOf, seconds, wholeNumber } from './checks.ts';
import { type AuthChoice, resolveAuth } from './parts/auth-settings.ts';
import { type ContentSettings, resolveContent } from './parts/blog-settings.ts';
import { type MailChoice, resolveMail } from './parts/mail-settings.ts';
import type { CacheProps, FreshetProps } from './props.ts';

/** What both constructs take, checked and with its defaults. */
export interface CacheSettings extends Pick<FreshetProps, 'alarmTopic'> {
  edgeSeconds: number;
  purgeWindowSeconds: number;
  purgeBudget?: number;
  dailyPurgeBudget: number;
}

/** The props of `Freshet`, checked and with their defaults. */
export interface Settings extends CacheSettings, Pick<FreshetProps, 'domain' | 'webAclArn'> {
  auth: AuthChoice;
  mail?: MailChoice;
  content?: ContentSettings;
  corsOrigins: string[];
  throttle: { rateLimit: number; burstLimit: number };
  removalPolicy: RemovalPolicy;
  originSecretVersion: number;
}

/** `prefix` is what the names in `cache` start with among the construct's props. */
export function resolveCacheSettings(
  { edgeLifetime = '1h', purgeWindow = 1, purgeBudget }: CacheProps,
  { alarmTopic, dailyPurgeBudget }: Pick<FreshetProps, 'alarmTopic' | 'dailyPurgeBudget'>,
  prefix = '',
): CacheSettings {
  const isWhole = Number.isInteger(purgeBudget) && Number(purgeBudget) >= 0 && Number(purgeBudget) <= 1e9;
  const rule = 'be a whole number from 0 to 1000000000, or Infinity';
  check(purgeBudget === undefined || purgeBudget === Infinity || isWhole, `${prefix}purgeBudget`, rule, purgeBudget);
  if (typeof alarmTopic === 'string') {
    matching(alarmTopic, 'alarmTopic', /^arn:[\w-]+:sns:[\w-]+:\d{12}:[\w-]+$/, 'be a standard SNS topic or its ARN');
  }
  return {
    alarmTopic,
    edgeSeconds: seconds(edgeLifetime, `${prefix}edgeLifetime`, 1, DAY / 2),
    purgeWindowSeconds: seconds(purgeWindow, `${prefix}purgeWindow`, 0, 300),
    purgeBudget,
    dailyPurgeBudget: wholeNumber(dailyPurgeBudget ?? 1000, 'dailyPurgeBudget', 1, 1e9),
  };
}

export function resolveSettings(props: FreshetProps): Settings {
  const { domain, webAclArn, cache = {}, throttle = { rate: 1000, burst: 1000 } } = props;
  checkPropNames(props, [
    ...['domain', 'corsOrigins', 'webAclArn', 'throttle', 'cache', 'auth', 'mail', 'commentsPerUser', 'siteUrl'],
    ...['content', 'siteTitle', 'alarmTopic', 'dailyPurgeBudget', 'removalPolicy', 'originSecretVersion'],
  ]);
  checkPropNames(cache, ['edgeLifetime', 'originLifetime', 'browserLifetime', 'purgeWindow', 'purgeBudget'], 'cache.');
  checkReferences(props);
  const { RETAIN_ON_UPDATE_OR_DELETE, RETAIN, DESTROY } = RemovalPolicy;
  const removalPolicy = props.removalPolicy ?? RETAIN_ON_UPDATE_OR_DELETE;
  const auth = resolveAuth(props.auth);
  return {
    domain,
    webAclArn,
    auth,
    mail: resolveMail(props.mail, auth),
    content: resolveContent(props),
    corsOrigins: corsOrigins(props.corsOrigins ?? []),
    throttle: {
      rateLimit: wholeNumber(throttle.rate, 'throttle.rate', 1, 1_000_000),
      burstLimit: wholeNumber(throttle.burst, 'throttle.burst', 1, 1_000_000),
    },
    ...resolveCacheSettings(cache, props, 'cache.'),
    removalPolicy: oneOf(removalPolicy, 'removalPolicy', [RETAIN_ON_UPDATE_OR_DELETE, RETAIN, DESTROY]),
    originSecretVersion: wholeNumber(props.originSecretVersion ?? 1, 'originSecretVersion', 1, 1e6),
  };
}

function checkReferences({ domain, webAclArn }: FreshetProps): void {
  if (domain) {
    const { name, certificate } = domain;
    matching(name, 'domain.name', /^(?:[a-z\d][a-z\d-]*\.)+[a-z][a-z\d-]+$/, 'be a lower-case host name');
    const arn = typeof certificate === 'object' ? certificate.certificateArn : certificate;
    matching(arn, 'domain.certificate', /^arn:aws:acm:us-east-1:\d{12}:certificate\/./, 'be from ACM in us-east-1');
  }
  if (webAclArn !== undefined) {
    const pattern = /^arn:aws:wafv2:us-east-1:\d{12}:global\/webacl\/./;
    matching(webAclArn, 'webAclArn', pattern, 'be the ARN of a CLOUDFRONT-scope web ACL in us-east-1');
  }
}

function corsOrigins(origins: string[]): string[] {
  check(Array.isArray(origins), 'corsOrigins', 'be a list', origins);
  check(
    !origins.includes('*') || origins.length === 1,
    'corsOrigins',
    "be either ['*'] or a list without '*'",
    origins,
  );
  const pattern = /^(?:\*|https?:\/\/(?:\*\.)?[a-z\d.-]+(?::\d+)?)$/;
  return origins.map((origin) =>
    matching(origin, 'corsOrigins', pattern, 'contain only lower-case origins with no path'),
  );
}
