import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { StackParts } from '../../../shared/api/stack.ts';
import { readJsonFile } from '../json-file.ts';

export type Properties = Record<string, unknown>;

export interface TemplateResource {
  Type: string;
  Condition?: string;
  Properties?: Properties;
  Metadata?: { Freshet?: Parts; FreshetCache?: boolean; 'aws:cdk:path'?: string };
}

/** Which of its optional parts a Freshet has. The construct notes it on the distribution. */
export type Parts = Pick<StackParts, 'content' | 'auth'>;

export interface Template {
  Resources?: Record<string, TemplateResource>;
  Parameters?: Record<string, { Type?: string; Default?: unknown }>;
  Conditions?: Record<string, unknown>;
  Mappings?: Record<string, Record<string, Record<string, unknown>>>;
  Outputs?: Record<string, { Value: unknown; Export?: { Name: unknown } }>;
}

export interface Stack {
  name: string;
  template: Template;
  /** Of a nested stack: the resource that stands for it. */
  parent?: { stack: Stack; id: string };
}

/** The stacks that run together. They are taken to share one account and region. */
export interface Assembly {
  folder: string;
  account: string;
  region: string;
  /** The one that holds the Freshet or the FreshetCache comes first. */
  stacks: [Stack, ...Stack[]];
  /** The path of each file asset, by the S3 key that the templates know it under. */
  assets: Map<string, string>;
  /** Freshet's warnings, which `cdk synth` would print. */
  warnings: string[];
}

/** By the path of each construct. */
type Metadata = Record<string, { type: string; data?: unknown }[]>;

/** A stack in `manifest.json`. Its metadata is in one place or the other, by the version of the CDK. */
interface Annotated {
  metadata?: Metadata;
  additionalMetadataFile?: string;
}

interface Artifact extends Annotated {
  type: string;
  environment?: string;
  displayName?: string;
  dependencies?: string[];
  properties: { templateFile: string; stackName?: string; file: string; directoryName: string };
}

interface AssetManifest {
  files?: Record<string, { source: { path?: string }; destinations: Record<string, { objectKey: string }> }>;
}

/** A stack as the CDK deploys it, with those nested in it. */
interface Unit extends Artifact {
  id: string;
  stage: string;
  stacks: Stack[];
}

export const GATEWAY_TYPES: string[] = ['AWS::ApiGateway::RestApi', 'AWS::ApiGatewayV2::Api', 'AWS::Lambda::Url'];

const read = <T>(...path: string[]): T => JSON.parse(readFileSync(join(...path), 'utf8'));

/**
 * Reads a `cdk.out` folder: the first stack with either construct, or the one named, and the stacks that go with it. An app
 * that has neither yet runs too, from a stack with an API.
 */
export function readAssembly(folder: string, wanted?: string): Assembly {
  const assets = new Map<string, string>();
  const units = readStage(folder, assets);
  const hasCache = (stack: Stack): boolean => resourcesIn(stack).some(isMarked);
  const hasApi = (stack: Stack): boolean => resourcesIn(stack).some(({ Type }) => GATEWAY_TYPES.includes(Type));
  const isMain = units.some(({ stacks }) => stacks.some(hasCache)) ? hasCache : hasApi;
  const candidates = units.filter(({ stacks }) => stacks.some(isMain));
  const pathOf = ({ id, displayName = id }: Unit): string => displayName.replace(/ \(.*\)$/, '');
  const unit = candidates.find((each) => !wanted || [pathOf(each), each.stacks[0]?.name].includes(wanted));
  const main = unit?.stacks.find(isMain);
  if (!unit || !main) {
    if (candidates.length === 0)
      throw new Error('No stack in the CDK app has a Freshet, a FreshetCache or an API. Add one.');
    throw new Error(`No stack named ${wanted} can be run. Set --stack to one of ${candidates.map(pathOf).join(', ')}.`);
  }

  const stage = units.filter((each) => each.stage === unit.stage);
  const running = unitsToRun(unit, stage, isMain === hasCache || wanted ? candidates : []);
  const others = running.flatMap(({ stacks }) => stacks);
  const [account, region] = (unit.environment ?? '').replace('aws://', '').split('/');
  return {
    folder,
    account: account && account !== 'unknown-account' ? account : '000000000000',
    region: region && region !== 'unknown-region' ? region : 'us-east-1',
    stacks: [main, ...others.filter((stack) => stack !== main)],
    assets,
    warnings: running.flatMap((each) => warningsOf(each.stage, each)),
  };
}

/** The distribution of the first Freshet in a stack. */
export function freshetOf(stack: Stack): TemplateResource | undefined {
  return resourcesIn(stack).find(({ Metadata }) => Metadata?.Freshet);
}

/** The distribution that is run locally: Freshet's, or else the one that a FreshetCache has, or else the first. */
export function distributionOf({ stacks }: Assembly): TemplateResource | undefined {
  const all = stacks.flatMap(resourcesIn).filter(({ Type }) => Type === 'AWS::CloudFront::Distribution');
  const hasTags = ({ Properties }: TemplateResource): boolean =>
    'CacheTagConfig' in Object(Properties?.DistributionConfig);
  return freshetOf(stacks[0]) ?? all.find(hasTags) ?? all[0];
}

/** The constructs mark one resource each: a Freshet its distribution, and a FreshetCache its cache table. */
function isMarked({ Metadata }: TemplateResource): boolean {
  return !!(Metadata?.Freshet ?? Metadata?.FreshetCache);
}

export function resourcesIn({ template }: Stack): TemplateResource[] {
  return Object.values(template.Resources ?? {});
}

/** Every stack of a stage, except those that belong to another copy of the app, such as production beside staging. */
function unitsToRun(unit: Unit, stage: Unit[], withFreshet: Unit[]): Unit[] {
  const needs = (from: Unit): Unit[] => [
    from,
    ...stage.filter(({ id }) => from.dependencies?.includes(id)).flatMap(needs),
  ];
  const rivals = withFreshet.filter((each) => each !== unit && stage.includes(each));
  const isOurs = (each: Unit): boolean => needs(unit).includes(each) || needs(each).includes(unit);
  const isTheirs = (each: Unit): boolean =>
    rivals.some((rival) => needs(rival).includes(each) || needs(each).includes(rival));
  const chosen = stage.filter((each) => isOurs(each) || !isTheirs(each));
  return [...new Set(chosen.flatMap(needs))];
}

function readStage(stage: string, assets: Map<string, string>): Unit[] {
  const artifacts = Object.entries(
    read<{ artifacts?: Record<string, Artifact> }>(stage, 'manifest.json').artifacts ?? {},
  );
  for (const [, { type, properties }] of artifacts) {
    if (type !== 'cdk:asset-manifest') continue;
    for (const { source, destinations } of Object.values(read<AssetManifest>(stage, properties.file).files ?? {})) {
      for (const { objectKey } of Object.values(destinations)) {
        if (source.path) assets.set(objectKey, resolve(stage, source.path));
      }
    }
  }

  return artifacts.flatMap(([id, artifact]): Unit[] => {
    const { type, properties } = artifact;
    if (type === 'cdk:cloud-assembly') return readStage(join(stage, properties.directoryName), assets);
    if (type !== 'aws:cloudformation:stack') return [];
    const stack = { name: properties.stackName ?? id, template: read<Template>(stage, properties.templateFile) };
    return [{ ...artifact, id, stage, stacks: withNested(stack, assets) }];
  });
}

function withNested(stack: Stack, assets: Map<string, string>): Stack[] {
  const nested = Object.entries(stack.template.Resources ?? {}).flatMap(([id, { Type, Properties }]) => {
    if (Type !== 'AWS::CloudFormation::Stack') return [];
    const url = JSON.stringify(Properties?.TemplateURL ?? '');
    const file = [...assets].find(([key]) => url.includes(key))?.[1];
    return file ? withNested({ name: `${stack.name}-${id}`, template: read(file), parent: { stack, id } }, assets) : [];
  });
  return [stack, ...nested];
}

/** What Freshet warned of at synthesis. Only the cdk CLI would print it, and the local stack runs without that. */
function warningsOf(folder: string, { metadata, additionalMetadataFile: file }: Annotated): string[] {
  const all = [metadata, file ? readJsonFile<Metadata>(join(folder, file)) : undefined];
  return all
    .flatMap((each) => Object.values(each ?? {}).flat())
    .flatMap(({ type, data }) => (type === 'aws:cdk:warning' && `${data}`.startsWith('Freshet: ') ? `${data}` : []));
}
