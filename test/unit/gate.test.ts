import { expect, test } from 'vitest';
import { gate } from '../../shared/http/gate.ts';
import { testLog } from '../support/log.ts';

const edge = { query: ['page'], headers: [], maxSeconds: 60 };

function eventOf(method: string) {
  return {
    rawPath: '/things',
    rawQueryString: 'page=2&utm_source=mail',
    queryStringParameters: { page: '2', utm_source: 'mail' },
    headers: { 'x-freshet-origin': 'secret', host: 'gateway.example', accept: '*/*' },
    requestContext: { requestId: 'id', domainName: 'gateway.example', http: { method } },
  };
}

/** The event as the handler gets it. */
async function admit(event, context = undefined) {
  const given = [];
  const options = { originSecrets: ['secret'], url: 'https://api.example', edge, log: testLog() };
  await gate((admitted) => given.push(admitted), options)(event, context);
  return given[0];
}

test('a handler sees the public host and no secret, and Lambda’s own event is not changed', async () => {
  const event = eventOf('GET');
  const { headers, requestContext } = await admit(event);
  expect({ ...headers }).toEqual({ host: 'api.example', accept: '*/*' });
  expect(requestContext.domainName).toBe('api.example');
  expect(event).toEqual(eventOf('GET'));
});

test.each([
  ['GET', 'page=2', { page: '2' }],
  ['HEAD', 'page=2', { page: '2' }],
  ['POST', 'page=2&utm_source=mail', { page: '2', utm_source: 'mail' }],
])('a %s gets the query %s', async (method, rawQueryString, parameters) => {
  const admitted = await admit(eventOf(method));
  expect([admitted.rawQueryString, admitted.queryStringParameters]).toEqual([rawQueryString, parameters]);
});

test('a field of the context that Lambda left empty is not Lambda’s, since a wrapper may put a caller there', async () => {
  const { freshet } = await admit(eventOf('GET'), { awsRequestId: 'id', identity: undefined });
  expect(freshet.lambdaFields).toEqual(['awsRequestId']);
});
