const VARIABLE = /^AWS_ENDPOINT_URL_\w+$/;
/** Freshet depends on the local stack's own version of these services, so no emulator may replace them. */
const OWN = /^AWS_ENDPOINT_URL_(DYNAMODB|CLOUDFRONT|SECRETS_MANAGER)$/;

interface Emulators {
  /** The `AWS_ENDPOINT_URL_<SERVICE>` variables that functions get. */
  accepted: Record<string, string>;
  /** The names of those whose URL is not on this machine. */
  refused: string[];
}

export function isEndpointVariable(name: string): boolean {
  return VARIABLE.test(name);
}

/** Picks the user's own emulators from an environment. */
export function emulatorsIn(environment: Record<string, string | undefined>): Emulators {
  const emulators: Emulators = { accepted: {}, refused: [] };
  for (const [name, value] of Object.entries(environment)) {
    if (!value || !VARIABLE.test(name) || OWN.test(name)) continue;
    const url = loopbackUrl(value);
    if (url) emulators.accepted[name] = url;
    else emulators.refused.push(name);
  }
  return emulators;
}

function loopbackUrl(text: string): string | undefined {
  if (!URL.canParse(text)) return undefined;
  const url = new URL(text);
  // The S3 client puts the bucket in front of a host name, and leaves an IP address alone.
  if (url.hostname === 'localhost') url.hostname = '127.0.0.1';
  const isLoopback = /^https?:$/.test(url.protocol) && /^(127(\.\d+){3}|\[::1\])$/.test(url.hostname);
  return isLoopback ? url.href.replace(/\/$/, '') : undefined;
}
