import { Stack, Token } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/** The local stack uses this account, and a made-up Region, for an app that cannot synthesise without them. */
const MADE_UP_ACCOUNT = '000000000000';

/** The value, or undefined if it is not known until deployment. */
export function known(value: string | undefined): string | undefined {
  return Token.isUnresolved(value) ? undefined : value;
}

export function regionOfArn(arn: string): string | undefined {
  return arn.startsWith('arn:') ? known(arn.split(':')[3]) : undefined;
}

/** The Region that the stack is tied to. Only this is certain enough to justify an error. */
export function fixedRegion(scope: IConstruct): string | undefined {
  return process.env.CDK_DEFAULT_ACCOUNT === MADE_UP_ACCOUNT ? undefined : known(Stack.of(scope).region);
}

/** A stack without a Region goes to the one that the CLI names. */
export function likelyRegion(scope: IConstruct): string | undefined {
  return known(Stack.of(scope).region) ?? process.env.CDK_DEFAULT_REGION;
}
