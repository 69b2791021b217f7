import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FileSystem, type RemovalPolicy, Stage } from 'aws-cdk-lib';
import { ManagedPolicy, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, type FunctionOptions, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { type BundlingProps, bundleBuiltIn, bundleGated, type UserCode } from './bundle.ts';
import { acknowledge, checkPropNames } from './checks.ts';
import { checkEnvironment } from './environment-checks.ts';

/** A folder of `functions/`, or a user's own file. */
export type Source = { builtIn: string } | UserCode;

const BUNDLING_PROPS: (keyof BundlingProps)[] = [
  'minify',
  'sourceMap',
  'keepNames',
  'define',
  'loader',
  'target',
  'banner',
  'tsconfig',
  'mainFields',
  'externalModules',
];

export interface BundledFunctionProps extends FunctionOptions {
  source: Source;
  runtime?: Runtime;
  removalPolicy: RemovalPolicy;
}

/** A function with a role that may write to its own log group and do nothing else yet. */
export class BundledFunction extends Construct {
  readonly function: LambdaFunction;
  /** Holds the bundle. */
  readonly folder: string;
  /** Changes whenever the code does. */
  readonly fingerprint: string;

  constructor(scope: Construct, id: string, { source, removalPolicy, ...options }: BundledFunctionProps) {
    super(scope, id);
    if ('entry' in source) checkPropNames(source.bundling ?? {}, BUNDLING_PROPS, 'bundling.');
    this.folder = this.#code(source);
    this.fingerprint = FileSystem.fingerprint(this.folder, { exclude: ['*.map'] });

    const logGroup =
      options.logGroup ?? new LogGroup(this, 'Logs', { retention: RetentionDays.ONE_MONTH, removalPolicy });
    const role = options.role ?? new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    const actions = ['logs:CreateLogStream', 'logs:PutLogEvents'];
    role.addToPrincipalPolicy(new PolicyStatement({ actions, resources: [logGroup.logGroupRef.logGroupArn] }));
    // The CDK adds this only to a role that it makes itself.
    if (options.vpc && !options.role) {
      role.addManagedPolicy(ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'));
    }
    this.function = new LambdaFunction(this, 'Function', {
      ...options,
      runtime: options.runtime ?? Runtime.NODEJS_24_X,
      architecture: options.architecture ?? Architecture.ARM_64,
      code: Code.fromAsset(this.folder),
      handler: 'index.handler',
      role,
      logGroup,
    });
    checkEnvironment(this.function);
    acknowledge(this.function, {
      L1: 'Node.js 24 is the newest runtime that Freshet is tested on, and is supported until 2028.',
    });
  }

  #code(source: Source): string {
    // The package ships its handlers prebuilt. A checkout bundles them from source.
    const prebuilt = fileURLToPath(new URL('../handlers', import.meta.url));
    if ('builtIn' in source && existsSync(prebuilt)) return join(prebuilt, source.builtIn);
    const folder = join(Stage.of(this)?.outdir ?? FileSystem.tmpdir, 'freshet-bundles', this.node.addr);
    if ('builtIn' in source) bundleBuiltIn(source.builtIn, folder);
    else bundleGated(source, folder);
    return folder;
  }
}
