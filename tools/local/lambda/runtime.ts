/**
 * What each worker thread runs in place of Lambda's runtime. It is source text and not a file, so that it loads the
 * same way from TypeScript sources and from a compiled package.
 */
export const RUNTIME: string = String.raw`
const { parentPort, workerData: { moduleUrl, exportName, arn, debug } } = require('node:worker_threads');

// Output shares the port with results, so that an invocation's log lines arrive before its result.
process.stdout.write = process.stderr.write = (chunk, ...rest) => {
  parentPort.postMessage({ output: Buffer.from(chunk).toString() });
  rest.find((argument) => typeof argument === 'function')?.();
  return true;
};

// An endpoint or a queue's URL that is written in code bypasses the environment. Cognito's public keys may be read.
const dns = require('node:dns');
const lookup = dns.lookup;
dns.lookup = Object.assign((host, ...rest) => {
  if (!/\.(amazonaws\.(com|com\.cn|invalid)|(api|on)\.aws)\.?$/i.test(host) || /^cognito-idp\./.test(host)) {
    return lookup(host, ...rest);
  }
  process.nextTick(rest.at(-1), new Error('The local stack never reaches AWS, so it blocked a connection to ' + host));
}, lookup);
for (const key of Object.getOwnPropertySymbols(lookup)) dns.lookup[key] = lookup[key];

if (debug) {
  const inspector = require('node:inspector');
  inspector.open(0, '127.0.0.1');
  parentPort.postMessage({ inspectorUrl: inspector.url() });
  // The thread would wait for its debugger to leave, and the parent would not learn that it had ended.
  const { exit } = process;
  process.exit = (code) => {
    parentPort.postMessage({ exit: code ?? 0 });
    exit(code);
  };
}

const describe = (error) => (error instanceof Error ? require('node:util').inspect(error) : String(error));
let handler;

async function load() {
  const exports = await import(moduleUrl);
  handler = exports[exportName] ?? exports.default?.[exportName];
  if (typeof handler !== 'function') throw new Error('The bundle does not export a function named ' + exportName);
}

function invoke({ payload, requestId, timeoutMs }) {
  const deadline = Date.now() + timeoutMs;
  const context = {
    awsRequestId: requestId,
    invokedFunctionArn: arn,
    functionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
    functionVersion: process.env.AWS_LAMBDA_FUNCTION_VERSION,
    memoryLimitInMB: process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    logGroupName: process.env.AWS_LAMBDA_LOG_GROUP_NAME,
    logStreamName: process.env.AWS_LAMBDA_LOG_STREAM_NAME,
    getRemainingTimeInMillis: () => (debug ? timeoutMs : deadline - Date.now()),
  };
  return new Promise((resolve, reject) => {
    const result = handler(JSON.parse(payload), context, (error, value) => (error ? reject(error) : resolve(value)));
    if (handler.length < 3 || typeof result?.then === 'function') resolve(result);
  });
}

parentPort.on('message', async (message) => {
  try {
    parentPort.postMessage({ result: JSON.stringify(await (message === 'load' ? load() : invoke(message))) ?? 'null' });
  } catch (error) {
    parentPort.postMessage({ error: describe(error) });
  }
});`;
