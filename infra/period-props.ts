import type { Duration } from 'aws-cdk-lib';
import type { Lifetime } from '../shared/time.ts';

/** A CDK `Duration`, a number of seconds, or text such as `'15m'`. */
export type Period = Duration | Lifetime;

/** At most `max` events in each `window`. */
export interface RateLimitProps {
  readonly max: number;
  readonly window: Period;
}
