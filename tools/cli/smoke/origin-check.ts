import { STACK_PATH } from '../../../shared/api/stack.ts';
import { ORIGIN_SECRET_HEADER } from '../../../shared/http/edge.ts';
import { type Check, ensure, NotCheckable } from './check.ts';
import { createProbe } from './probe.ts';
import { guardedPaths } from './token-checks.ts';

export const originIsClosed: Check = {
  name: 'origin-is-closed',
  async run({ originUrl, parts }) {
    // The stack does not publish this URL, since requests to it bypass CloudFront and its firewall.
    if (!originUrl)
      throw new NotCheckable(
        "give --origin with the stack's OriginEndpoint output, or locally the origin_url of /_local/state",
      );
    const probe = createProbe(originUrl);
    const paths = [STACK_PATH, ...guardedPaths(parts)];
    for (const path of paths) {
      for (const headers of [undefined, { [ORIGIN_SECRET_HEADER]: 'smoke.cached' }]) {
        const { status, text } = await probe(path, { headers });
        ensure(status === 403 && text.includes('"direct_access"'), `${path} returned ${status} at ${originUrl}`);
      }
    }
    return `without the right origin secret, API Gateway rejected ${paths.join(', ')}`;
  },
};
