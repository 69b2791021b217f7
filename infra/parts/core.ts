import { Stack } from 'aws-cdk-lib';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import type { EdgePolicy } from '../../shared/http/edge.ts';
import { Gateway } from '../gateway/gateway.ts';
import type { Settings } from '../settings.ts';
import { Functions } from './functions.ts';
import { Monitoring } from './monitoring.ts';
import { Tables } from './tables.ts';

/** What every part builds on. Parts add their constructs to `scope` itself: a wrapper would change logical ids. */
export interface Core {
  scope: Construct;
  /** Names this copy of Freshet in metrics. */
  service: string;
  settings: Settings;
  tables: Tables;
  gateway: Gateway;
  monitoring: Monitoring;
  functions: Functions;
}

/** Any kind of Lambda function that can be given environment variables and permissions. */
export interface Grantee extends IGrantable {
  addEnvironment(key: string, value: string): unknown;
}

/** Gives a function what it needs to use a part. */
export type Grant = (grantee: Grantee) => void;

export function checkGrantee(fn: Grantee): void {
  if (typeof fn?.addEnvironment === 'function') return;
  throw new Error(
    'Freshet: grant takes a function that this app defines, not an imported one, since it sets environment variables',
  );
}

export function addCore(scope: Construct, settings: Settings, defaultPolicy: EdgePolicy): Core {
  const stack = Stack.of(scope);
  const service = `${stack.stackName}${scope.node.path.slice(stack.node.path.length)}`;
  const tables = new Tables(scope, 'Tables', settings.removalPolicy);
  const gateway = new Gateway(scope, settings, defaultPolicy);
  const monitoring = new Monitoring(scope, 'Monitoring', { service, api: gateway.api, settings });
  const functions = new Functions(scope, { service, settings, gateway, monitoring });
  return { scope, service, settings, tables, gateway, monitoring, functions };
}
