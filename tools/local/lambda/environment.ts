import { devNull } from 'node:os';
import { accessKeyOf } from '../iam/roles.ts';
import type { Resource, Resources } from '../template/resources.ts';
import { emulatorsIn, isEndpointVariable } from './emulators.ts';

export interface EnvironmentProperties {
  Runtime?: string;
  Role: string;
  MemorySize?: number;
  Environment?: { Variables?: Record<string, unknown> };
}

export interface EnvironmentOptions {
  dynamoDbEndpoint: string;
  /** Where every other SDK client is sent, unless it has an emulator. */
  serviceEndpoint: string;
  /** The user's loopback `AWS_ENDPOINT_URL_<SERVICE>` variables. */
  emulators: Record<string, string>;
  /** Turns an environment value of the template into the one that holds on this machine. */
  localise(value: string): string;
}

const QUEUE_HOST = /https:\/\/sqs\.[\w-]+\.amazonaws\.(?:com|invalid)(?=\/)/g;

/** Nothing is inherited from this process, so the user's AWS credentials and profiles are out of reach. */
export function environmentOf(
  { name, own, attributes, properties }: Resource<EnvironmentProperties>,
  { assembly: { region }, notes }: Resources,
  { localise, dynamoDbEndpoint, serviceEndpoint, emulators }: EnvironmentOptions,
): Record<string, string> {
  const variables = Object.entries(properties.Environment?.Variables ?? {}).map(
    ([key, value]) => [key, localise(String(value))] as const,
  );
  const { accepted, refused } = emulatorsIn(Object.fromEntries(variables));
  for (const key of refused)
    notes.add('Ignored endpoint variables, whose URLs are not on this machine', `${key} of ${name}`);
  // Freshet's own functions call functions and queues that exist only in the local stack, and not in an emulator.
  const { AWS_ENDPOINT_URL_LAMBDA: _, AWS_ENDPOINT_URL_SQS: __, ...forOwn } = emulators;
  const endpoints: Record<string, string> = { ...accepted, ...(own ? forOwn : emulators) };
  // The SQS client sends a call to the host in its queue's URL, whatever endpoint the environment names.
  const queueHost = endpoints.AWS_ENDPOINT_URL_SQS ?? serviceEndpoint;

  return {
    ...Object.fromEntries(
      variables
        .filter(([key]) => !isEndpointVariable(key))
        .map(([key, value]) => [key, value.replace(QUEUE_HOST, queueHost)]),
    ),
    ...endpoints,
    AWS_REGION: region,
    AWS_DEFAULT_REGION: region,
    AWS_EXECUTION_ENV: `AWS_Lambda_${properties.Runtime}`,
    AWS_LAMBDA_FUNCTION_NAME: attributes.Ref,
    AWS_LAMBDA_FUNCTION_VERSION: '$LATEST',
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(properties.MemorySize ?? 128),
    AWS_LAMBDA_INITIALIZATION_TYPE: 'on-demand',
    AWS_LAMBDA_LOG_GROUP_NAME: `/aws/lambda/${attributes.Ref}`,
    AWS_LAMBDA_LOG_STREAM_NAME: 'local',
    AWS_ACCESS_KEY_ID: accessKeyOf(properties.Role),
    AWS_SECRET_ACCESS_KEY: 'local',
    AWS_SESSION_TOKEN: 'local',
    AWS_ENDPOINT_URL: serviceEndpoint,
    AWS_ENDPOINT_URL_DYNAMODB: dynamoDbEndpoint,
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
    // The SDK warns about this machine's Node.js version, which is not the one that Lambda runs.
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
}
