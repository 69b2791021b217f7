import { type AppTables, createUnknownTables, type KeyLearner, readTables } from './app-tables.ts';
import type { LocalDynamoDb, SignedRequest } from './dynamodb/index.ts';
import { type EdgeConfig, readEdgeConfig } from './edge/config.ts';
import { type Gateways, loadGateways } from './gateways/index.ts';
import { dynamoDbAccess } from './iam/dynamodb-access.ts';
import { type Authorize, loadRoles } from './iam/roles.ts';
import { type FunctionOptions, type Functions, loadFunctions } from './lambda/functions.ts';
import { loadSchedules, type Schedule } from './lambda/schedules.ts';
import type { StreamConsumer } from './lambda/stream-consumer.ts';
import { type FailureMessage, loadStreamMappings } from './lambda/stream-mappings.ts';
import type { FunctionLog } from './output.ts';
import { loadSecrets, type SecretStore, type Secrets } from './services/secrets-manager.ts';
import type { LocalSettings } from './settings.ts';
import { type Assembly, freshetOf, type Parts } from './template/assembly.ts';
import { type Resources, resolveResources } from './template/resources.ts';

/** What stays the same from one template to the next. */
export interface Host extends Pick<FunctionOptions, 'emulators' | 'debug'> {
  edgeUrl: string;
  serviceEndpoint: string;
  dynamo: LocalDynamoDb;
  secretStore: SecretStore;
  onLog(log: FunctionLog): void;
  onFailure(message: FailureMessage): void;
  print(line: string): void;
}

/** One assembly, checked and ready to serve. */
export interface Deployment {
  resources: Resources;
  parts: Parts;
  tables: AppTables;
  secrets: Secrets;
  /** The CloudFront distribution. Without one, requests go straight to the gateways. */
  edge?: EdgeConfig;
  gateways: Gateways;
  functions: Functions;
  schedules: Schedule[];
  streamMappings: (() => StreamConsumer)[];
  authorize: Authorize;
  learnKeys: KeyLearner;
  authorizeDynamoDb(request: SignedRequest): void;
}

/** Types that are run, or whose own loader reports them when it cannot run them. */
const HANDLED =
  /^AWS::(DynamoDB::|Lambda::(Function|Permission|EventSourceMapping|LayerVersion|Alias|Version)$|Events::Rule$|Scheduler::Schedule|SecretsManager::Secret|SSM::Parameter$|CloudFormation::Stack$)/;
const GATEWAYS =
  /^AWS::(ApiGateway(V2)?::(Api|RestApi|Stage|Deployment|Account|Route|Resource|Method|Integration|Authorizer|ApiKey|UsagePlan(Key)?)|Lambda::Url)$/;
/** Types that have no effect on any request. */
const INERT =
  /^AWS::(CloudWatch|Logs|Route53|CertificateManager|CDK|IAM)::|^AWS::CloudFront::(?!Distribution$)|^Custom::LogRetention$|::SecurityGroup/;

/** Checks the whole assembly before it creates any table. Nothing is left running if it throws. */
export async function deploy(assembly: Assembly, host: Host, settings: LocalSettings): Promise<Deployment> {
  const edgeHost = new URL(host.edgeUrl).host;
  const resources = resolveResources(assembly, edgeHost, settings.values);
  noteLeftOut(resources);
  const secrets = loadSecrets(resources, host.secretStore, settings.values);
  const roles = loadRoles(resources);
  const { authorize } = roles;
  const edge = readEdgeConfig(resources, secrets.expand);

  const publicHosts = [edgeHost, ...(edge?.aliases ?? [])];
  const functions = loadFunctions(resources, {
    dynamoDbEndpoint: host.dynamo.endpoint,
    serviceEndpoint: host.serviceEndpoint,
    emulators: host.emulators,
    debug: host.debug,
    onLog: host.onLog,
    localise: (value) =>
      secrets
        .expand(value)
        .replace(/https:\/\/([\w.:-]+)/g, (url, name: string) => (publicHosts.includes(name) ? host.edgeUrl : url)),
  });

  const tables = readTables(resources, roles, settings.tables);
  const tableArnPrefix = `arn:aws:dynamodb:${assembly.region}:${assembly.account}:table/`;
  const gateways = loadGateways({ resources, functions, expand: secrets.expand });
  const schedules = loadSchedules(resources, functions);
  const streamMappings = loadStreamMappings(resources, { ...host, functions, authorize });

  for (const table of tables.defined.values()) await host.dynamo.ensureTable(table);
  return {
    resources,
    parts: freshetOf(assembly.stacks[0])?.Metadata?.Freshet ?? { content: false, auth: 'none' },
    tables,
    secrets,
    edge,
    gateways,
    functions,
    schedules,
    streamMappings,
    authorize,
    learnKeys: await createUnknownTables(tables.unknown, host.dynamo, host.print),
    authorizeDynamoDb({ accessKeyId, operation, input }: SignedRequest): void {
      for (const access of dynamoDbAccess(operation, input, tables.defined, tableArnPrefix))
        authorize(accessKeyId, access);
    },
  };
}

/** Notes each construct of the user's that has no local stand-in, without the parts inside it. */
function noteLeftOut({ all, notes, distribution }: Resources): void {
  const isKnown = (type: string): boolean => [HANDLED, GATEWAYS, INERT].some((types) => types.test(type));
  const missing = all.filter((each) => !each.own && each !== distribution && !isKnown(each.type));
  for (const { name, path, type } of missing) {
    if (missing.some((outer) => path.startsWith(`${outer.path}/`))) continue;
    notes.leaveOut(name, type.replace(/^AWS::/, '').replaceAll('::', ' '));
  }
}
