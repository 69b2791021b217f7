import { TABLE_READ, WHOLE_QUERY, WHOLE_REQUEST } from './adapter.ts';
import type { Reason } from './explainer.ts';
import { harmlessName, type Input, partsOf } from './inputs.ts';

/** Where a user lists the headers of CloudFront's cache key. Each user has only one of the two constructs. */
export const CLOUDFRONT_HEADERS = '`headers` in addFunction (or in addBehavior, if your construct is FreshetCache)';

function describeRead(name: string): string {
  if (name === WHOLE_REQUEST) return 'all the headers or the whole request';
  if (name === WHOLE_QUERY) return 'the whole query string';
  if (name === TABLE_READ) return 'a table through the tracked client';
  if (name === 'authorization') return 'the user or the Authorization header';
  if (name === 'sourceIp') return "the caller's IP address";
  return name.startsWith('?') ? `the query parameter "${name.slice(1)}"` : `the header "${name}"`;
}

function describeInput(input: Input): string {
  const { kind, name } = partsOf(input);
  if (name === undefined) return `its ${kind}`;
  if (kind === 'valid') return `the validated ${name}`;
  if (kind === 'caller') return `the caller's ${JSON.parse(name).at(-1) ?? 'fields'}`;
  if (kind === 'request') return describeRead(name);
  return `the ${kind === 'header' ? 'response header' : kind} "${name}"`;
}

/** How to get a part of the request into the route's cache key, or what to do instead. */
function addToKey(name: string): string {
  if (name === WHOLE_REQUEST) return 'Read each header by its name';
  if (name === TABLE_READ) return 'Read the table after cached()';
  if (name === 'sourceIp') return 'An IP address cannot be part of a cache key';
  if (name === 'host') return 'Take the host from c.req.url';
  if (name === WHOLE_QUERY) return "List the query parameters in the route's `query`";
  if (name === 'authorization')
    return "Give the route scope: 'user' (and pass `identify` if the sign-in is your own), or give it a `partition`";
  if (name.startsWith('?')) return `Add '${name.slice(1)}' to the route's \`query\``;
  return `Add vary: ['${name}'] to the route, and add '${name}' to ${CLOUDFRONT_HEADERS}`;
}

export function orHarmless(name: string): string {
  return `If that value cannot change the response or who may see it, add harmless: ['${name.replace(/^\?/, '')}'] to the route`;
}

/** lodash reads `length` of every object that it merges or iterates over, to see whether the object is an array. */
const LENGTH_PROBE: Reason = {
  detail: 'unkeyed-input',
  cause:
    'Code read `length` of the request\'s headers, as lodash\'s merge does. Freshet cannot tell that from reading a header named "length"',
  remedy: "Unless you do use a header of that name, add harmless: ['length'] to the route",
};

/** The `reasons` that name a part of the request, or something that middleware passed to the handler. */
export const inputReasons = {
  unkeyedRead(name: string): Reason {
    const isHeader = ![WHOLE_REQUEST, TABLE_READ, 'sourceIp'].includes(name);
    const toKeyOn = isHeader ? `Add '${name}' to ${CLOUDFRONT_HEADERS}` : addToKey(name);
    return {
      detail: 'unkeyed-read',
      cause: `Code outside cached() read ${describeRead(name)}, which is not in CloudFront's cache key`,
      remedy: `If that code checks access, add edgeTtl: 0 to the route. If the response depends on what it read: ${toKeyOn}. ${orHarmless(name)}`,
      edgeOnly: true,
    };
  },
  unkeyedInput(name: string, input: Input): Reason {
    const orMove = input.startsWith('valid ') ? 'Or move the validator after cached(). ' : '';
    // Freshet cannot see whether a handler uses a property.
    const isProperty = input.startsWith('property ');
    const orElse = isProperty
      ? `If the handler does not use that property, add harmless: ['${harmlessName(input)}'] to the route`
      : orHarmless(name);
    return {
      detail: 'unkeyed-input',
      cause: `Middleware before cached() read ${describeRead(name)}, which is not in the route's cache key. The handler ${isProperty ? 'was given' : 'used'} ${describeInput(input)}, which may depend on it`,
      remedy: `${addToKey(name)}. ${orMove}${orElse}`,
    };
  },
  lateRead(name: string): Reason {
    if (name === 'length') return LENGTH_PROBE;
    return {
      detail: 'unkeyed-input',
      cause: `The handler, or middleware that was not awaited, read ${describeRead(name)}, which is not in the route's cache key`,
      remedy: `${addToKey(name)}. ${orHarmless(name)}. The handler then does not get the value`,
    };
  },
  opaqueInput(input: Input): Reason {
    const name = harmlessName(input);
    const plain = 'Pass plain data to the handler, or move that middleware after cached()';
    return {
      detail: 'opaque-input',
      cause: `Middleware before cached() passes ${describeInput(input)} to the handler. The value contains a function, a promise, a getter or a class instance, so Freshet cannot compare it between requests`,
      remedy: name
        ? `${plain}. If the value is the same for every request, like a shared client or logger, add harmless: ['${name}'] to the route`
        : plain,
    };
  },
  notShared: (input: Input): Reason => ({
    message: 'a response is not shared within its partition',
    detail: 'changing-input',
    cause: `The handler or \`partition\` read ${describeInput(input)}, which differs between callers in one partition. So the response is cached separately for each caller`,
    remedy:
      "To share one response, read only the tenant's claim or header in both functions, and do not log or copy the others. If each user should get their own response, use scope: 'user'",
  }),
  changingInput(input: Input): Reason {
    const move = "Move that middleware after cached(), or add what the value depends on to the route's cache key";
    const name = harmlessName(input);
    return {
      detail: 'changing-input',
      cause: `Middleware before cached() passes ${describeInput(input)} to the handler. The value differs between requests that have the same cache key`,
      remedy: name ? `${move}. ${orHarmless(name)}` : move,
    };
  },
  passedBack: (name: string): Reason => ({
    detail: 'changing-input',
    cause: `Middleware before cached() reads the variable "${name}". Code after cached() sets that variable, and does not run on a cache hit`,
    remedy: `Move that middleware after cached(). ${orHarmless(name)}`,
  }),
  vary: (name: string): Reason => ({
    detail: 'vary',
    cause: `The response has Vary: ${name}, which is not in the route's cache key`,
    remedy: name === '*' ? 'In Vary, name the headers that the response depends on' : addToKey(name),
  }),
  hidden: (name: string): Reason => ({
    message: 'part of a request was hidden',
    detail: 'hidden',
    cause: `Code after cached() tried to read ${describeRead(name)} and got nothing, because that is not in the route's cache key`,
    remedy: `If that code checks access, move it before cached(). Otherwise: ${addToKey(name)}. ${orHarmless(name)}`,
  }),
  hiddenFromAll: (status: number): Reason => ({
    message: 'part of a request was hidden',
    detail: 'hidden',
    cause: `Code after cached() listed the request's headers and responded with ${status}. It saw only the headers in the route's \`vary\``,
    remedy: 'If that code needs another header, add the header to `vary`. If it checks access, move it before cached()',
    routine: true,
  }),
};
