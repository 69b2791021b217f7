import type { Deployment } from '../deployment.ts';
import { type HttpRequest, type HttpResponse, jsonResponse } from '../http.ts';
import { ServiceError } from '../service-error.ts';
import { Unsupported } from '../template/unsupported.ts';
import type { LocalFunction } from './functions.ts';

export const INVOKE_PATH: RegExp = /^\/2015-03-31\/functions\/([^/]+)\/invocations$/;

/** Lambda's `Invoke`, for a caller that waits for the result. */
export async function invokeFunction(
  { functions, authorize }: Deployment,
  accessKeyId: string,
  nameOrArn: string,
  { headers, body }: HttpRequest,
): Promise<HttpResponse> {
  if ((headers['x-amz-invocation-type'] ?? 'RequestResponse') !== 'RequestResponse') {
    throw new ServiceError('NotImplemented', 'The local stack invokes a function only as RequestResponse.');
  }
  let target: LocalFunction;
  try {
    target = functions.get(nameOrArn);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    throw new ServiceError('ResourceNotFoundException', `The local stack does not run ${nameOrArn}.`, 404);
  }
  authorize(accessKeyId, {
    action: 'lambda:InvokeFunction',
    resource: nameOrArn.startsWith('arn:') ? nameOrArn : target.arn,
  });
  try {
    return jsonResponse(200, await target.invoke(JSON.parse(body.toString() || '{}')));
  } catch (error) {
    const failure = jsonResponse(200, { errorType: 'Error', errorMessage: (error as Error).message });
    return { ...failure, headers: { ...failure.headers, 'x-amz-function-error': 'Unhandled' } };
  }
}
