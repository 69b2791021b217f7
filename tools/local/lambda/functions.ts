import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { digest } from '../../../shared/ids.ts';
import { matchesWildcard } from '../../../shared/wildcard.ts';
import { accessKeyOf } from '../iam/roles.ts';
import { type FunctionLog, outputLines } from '../output.ts';
import type { Resource, Resources } from '../template/resources.ts';
import { Unsupported } from '../template/unsupported.ts';
import { type Code, type CodeProperties, findCode } from './code.ts';
import type { Debugging } from './debug-port.ts';
import { type EnvironmentOptions, type EnvironmentProperties, environmentOf } from './environment.ts';
import type { InstanceSettings } from './instance.ts';
import { createPool, type Pool } from './pool.ts';

interface FunctionProperties extends CodeProperties, EnvironmentProperties {
  Timeout?: number;
  ReservedConcurrentExecutions?: number;
}

interface Permission {
  Action: string;
  FunctionName: string;
  Principal: string;
  SourceArn?: string;
}

/** A function as the assembly has it. */
export interface FunctionSource {
  id: string;
  name: string;
  /** Whether it is one of Freshet's. */
  own: boolean;
  code: Code;
}

export interface LocalFunction extends Pool, FunctionSource {
  arn: string;
  accessKeyId: string;
  /** Invokes on behalf of an AWS service, which needs an `AWS::Lambda::Permission`. */
  invokeAs(principal: string, sourceArn: string, event: unknown): Promise<unknown>;
}

export interface Functions {
  all: LocalFunction[];
  /** Throws `Unsupported` for one that is not run. */
  get(nameOrArn: string): LocalFunction;
  /** From now on, runs the functions with these ids from these folders, whose names must change with their code. */
  replaceCode(folders: Map<string, string>): void;
  /** The build id that functions use in place of the template's, once `replaceCode` has been called. */
  buildOf(build: string): string;
}

export interface FunctionOptions extends EnvironmentOptions {
  onLog(log: FunctionLog): void;
  /** Opens the user's functions to a debugger, or Freshet's if there are none. */
  debug?(source: FunctionSource): Debugging;
}

const POOL_SIZE = 8;
/** Functions that the CDK adds for its own custom resources, which are not run. */
const CDK_HELPER =
  /\/(Custom::[^/]+|AWS[0-9a-f]{32}|(LogRetention|BucketNotificationsHandler)[0-9a-f]{32}|@aws-cdk[^/]+|framework-\w+)(\/|$)/;

/** Prepares the app's functions. No instance starts until one is invoked. */
export function loadFunctions(resources: Resources, options: FunctionOptions): Functions {
  const permissions = resources.ofType<Permission>('AWS::Lambda::Permission').map(({ properties }) => properties);
  const defined = resources.ofType<FunctionProperties>('AWS::Lambda::Function');
  const runnable = defined
    .filter(({ path }) => !CDK_HELPER.test(path))
    .flatMap((resource) => {
      const code = resources.notes.tolerate(resource, () => findCode(resource, resources));
      return code instanceof Unsupported ? [] : [{ resource, code }];
    });
  const debugsOwn = runnable.every(({ resource }) => resource.own);
  const running = runnable.map(({ resource, code }) => load(resource, code));
  const all = running.map(({ local }) => local);

  function load(
    resource: Resource<FunctionProperties>,
    code: Code,
  ): { local: LocalFunction; settings: InstanceSettings } {
    const { id, name, own, attributes, properties } = resource;
    const source = { id, name, own, code };
    const arn = attributes.Arn ?? id;
    const onOutput = (text: string): void => {
      for (const line of outputLines(text)) if (line) options.onLog({ source: name, line });
    };
    const settings: InstanceSettings = {
      moduleUrl: pathToFileURL(join(code.folder, code.module)).href,
      exportName: code.exportName,
      arn,
      environment: { ...environmentOf(resource, resources, options), LAMBDA_TASK_ROOT: code.folder },
      timeoutSeconds: properties.Timeout ?? 3,
      debugging: !own || debugsOwn ? options.debug?.(source) : undefined,
      onOutput,
    };
    const size = settings.debugging ? 1 : Math.min(POOL_SIZE, properties.ReservedConcurrentExecutions || POOL_SIZE);
    const pool = createPool(settings, size);

    async function invokeAs(principal: string, sourceArn: string, event: unknown): Promise<unknown> {
      const permitted = permissions.some(
        ({ Action, FunctionName, Principal, SourceArn = '*' }) =>
          nameIn(FunctionName) === attributes.Ref &&
          Principal === principal &&
          matchesWildcard(Action, 'lambda:InvokeFunction') &&
          matchesWildcard(SourceArn, sourceArn),
      );
      if (permitted) return pool.invoke(event);
      const message = `No AWS::Lambda::Permission lets ${principal} invoke this function from ${sourceArn}`;
      onOutput(message);
      throw new Error(message);
    }

    return { settings, local: { ...pool, ...source, arn, accessKeyId: accessKeyOf(properties.Role), invokeAs } };
  }

  let versions: string[] | undefined;
  /** As in a deployment, new code gets a new build id, so it finds none of the old code's cache entries. */
  const buildOf = (build: string): string => (versions ? digest([build, ...versions].join()) : build);

  return {
    all,
    buildOf,
    get(nameOrArn: string): LocalFunction {
      const resource = defined.find(({ attributes }) => attributes.Ref === nameIn(nameOrArn));
      const found = all.find(({ id }) => id === resource?.id);
      if (!found) throw new Unsupported(`the target ${resource?.name ?? nameOrArn.split(':').at(-1)}`);
      return found;
    },
    replaceCode(folders: Map<string, string>): void {
      versions = [...folders].map(([id, folder]) => id + basename(folder)).sort();
      for (const { local, settings } of running) {
        const environment = { ...settings.environment };
        if (environment.FRESHET_BUILD) environment.FRESHET_BUILD = buildOf(environment.FRESHET_BUILD);
        const moduleUrl = pathToFileURL(join(folders.get(local.id) ?? local.code.folder, local.code.module)).href;
        local.update({ ...settings, environment, moduleUrl });
      }
    },
  };
}

/** An alias or a version stands for its function. */
function nameIn(nameOrArn: string): string {
  return nameOrArn.replace(/^arn:.*?:function:/, '').split(':')[0] ?? '';
}
