import { Annotations, Token, Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { RateLimit } from '../shared/rate-limit.ts';
import { milliseconds } from '../shared/time.ts';
import type { Period, RateLimitProps } from './period-props.ts';

export const DAY = 86_400;

/** Stops synthesis with a message that names the prop. */
export function check(holds: boolean, prop: string, rule: string, value: unknown): void {
  if (holds) return;
  // JSON would write NaN as null.
  throw new Error(`Freshet: ${prop} must ${rule}, not ${typeof value === 'number' ? value : JSON.stringify(value)}`);
}

/** For what AWS may reject, or allows only with a raised quota. An error would break apps that do deploy. */
export function warn(scope: IConstruct, prop: string, doubt: string): void {
  Annotations.of(scope).addWarningV2(`freshet:${prop}`, `Freshet: ${prop} ${doubt}`);
}

/** Props can come from JSON, where no compiler catches a misspelt name. */
export function checkPropNames(props: object, names: string[], prefix = ''): void {
  for (const name of Object.keys(props)) {
    if (!names.includes(name)) throw new Error(`Freshet: ${prefix}${name} is not a prop. Use ${names.join(', ')}`);
  }
}

export function wholeNumber(value: number, prop: string, min: number, max: number): number {
  const inRange = Number.isInteger(value) && value >= min && value <= max;
  check(inRange, prop, `be a whole number from ${min} to ${max}`, value);
  return value;
}

export function seconds(period: Period, prop: string, min: number, max: number): number {
  const total = typeof period === 'object' ? period.toMilliseconds() : milliseconds(period, `Freshet: ${prop}`);
  return wholeNumber(total / 1000, `${prop} in seconds`, min, max);
}

export function oneOf<Value>(value: Value, prop: string, allowed: Value[]): Value {
  check(allowed.includes(value), prop, `be one of ${allowed.join(', ')}`, value);
  return value;
}

/** A value that is only known at deployment passes. */
export function matching(value: string, prop: string, pattern: RegExp, rule: string): string {
  check(typeof value === 'string' && (Token.isUnresolved(value) || pattern.test(value)), prop, rule, value);
  return value;
}

export function rateLimit(limit: RateLimitProps | undefined, prop: string, fallback: RateLimit): RateLimit {
  if (!limit) return fallback;
  return {
    max: wholeNumber(limit.max, `${prop}.max`, 1, 1_000_000),
    windowSeconds: seconds(limit.window, `${prop}.window`, 1, 86_400),
  };
}

/** Accepts cdk-nag findings on a construct, each with its reason. Needs no cdk-nag in the user's app. */
export function acknowledge(construct: IConstruct, reasons: Record<string, string>): void {
  for (const [rule, reason] of Object.entries(reasons)) {
    Validations.of(construct).acknowledge({ id: `AwsSolutions-${rule}`, reason });
  }
}
