import { Duration, Stack } from 'aws-cdk-lib';
import type { CfnFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { type Construct, DependencyGroup } from 'constructs';
import { BundledFunction, type BundledFunctionProps } from '../function.ts';
import type { Gateway } from '../gateway/gateway.ts';
import type { Lane } from '../gateway/origin.ts';
import { lazyDigest } from '../introspection.ts';
import type { Settings } from '../settings.ts';
import type { Monitoring } from './monitoring.ts';

type Spec = Omit<BundledFunctionProps, 'removalPolicy'>;

export interface FunctionsProps {
  service: string;
  settings: Settings;
  gateway: Gateway;
  monitoring: Monitoring;
}

/** Creates the functions of every part, and tracks those whose responses can be cached. */
export class Functions {
  /** A digest of those functions' code and settings. It is in every cache key. */
  readonly build = lazyDigest(() => [
    this.#cacheable.map(({ fingerprint, function: handler }) => [fingerprint, this.#settingsOf(handler)]),
    this.#extras,
  ]);
  /** The functions that answer HTTP. */
  readonly serving = new DependencyGroup();

  readonly #scope: Construct;
  readonly #props: FunctionsProps;
  readonly #cacheable: BundledFunction[] = [];
  readonly #extras: unknown[] = [];

  constructor(scope: Construct, props: FunctionsProps) {
    this.#scope = scope;
    this.#props = props;
  }

  /** A function with alarms. */
  add(id: string, spec: Spec): BundledFunction {
    const { service, settings, monitoring } = this.#props;
    const environment = { ...spec.environment, FRESHET_SERVICE: service };
    const bundled = new BundledFunction(this.#scope, id, {
      ...spec,
      environment,
      removalPolicy: settings.removalPolicy,
    });
    monitoring.watch(id, bundled.function);
    return bundled;
  }

  /** A function that answers CloudFront on these lanes. */
  addHttp(id: string, lanes: Lane[], spec: Spec): BundledFunction {
    const { gateway } = this.#props;
    const bundled = this.add(id, {
      ...spec,
      // API Gateway gives up at 30 s.
      timeout: spec.timeout ?? Duration.seconds(28),
      environment: { ...spec.environment, FRESHET_URL: gateway.url, FRESHET_ORIGIN_SECRETS: gateway.secretsFor(lanes) },
    });
    if (lanes.includes('cached')) this.#cacheable.push(bundled);
    // A function drops the old origin secret only once CloudFront has stopped sending it.
    bundled.function.node.defaultChild?.node.addDependency(gateway.distribution);
    this.serving.add(bundled.function);
    return bundled;
  }

  /** Adds another input of cached responses to the build digest. */
  addToBuild(part: unknown): void {
    this.#extras.push(part);
  }

  #settingsOf(handler: LambdaFunction): unknown {
    const { environment, layers } = handler.node.defaultChild as CfnFunction;
    const resolved = Stack.of(handler).resolve({ environment, layers });
    return [{ ...resolved.environment.variables, FRESHET_ORIGIN_SECRETS: undefined }, resolved.layers];
  }
}
