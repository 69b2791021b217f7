import { StoreUnavailable } from '../../../shared/dynamo/errors.ts';
import { SDK_TIMEOUTS } from '../../../shared/sdk-connections.ts';

/** Most requests need no secret, so the client loads late. */
export async function readSecret(id: string, region?: string): Promise<string> {
  const { GetSecretValueCommand, SecretsManagerClient } = await import('./secrets-manager.ts');
  // The SDK takes no Region from an ARN, and Secrets Manager knows only the secrets of its own.
  const client = new SecretsManagerClient({ region: id.split(':')[3] ?? region, requestHandler: SDK_TIMEOUTS });
  try {
    const { SecretString } = await client.send(new GetSecretValueCommand({ SecretId: id }));
    if (!SecretString) throw new Error('The secret has no text');
    return SecretString;
  } catch (cause) {
    throw new StoreUnavailable(`The secret ${id} could not be read`, { cause });
  } finally {
    client.destroy();
  }
}
