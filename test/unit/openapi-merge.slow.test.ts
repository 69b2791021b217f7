import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { openapi as shop } from '../../examples/shop/src/openapi.ts';
import { createSiteApp } from '../../functions/site/app.ts';
import { lint } from '../support/lint.ts';
import { testLog } from '../support/log.ts';

const ref = (name: string, group = 'schemas') => ({ $ref: `#/components/${group}/${name}` });
const json = (schema) => ({ description: 'Done.', content: { 'application/json': { schema } } });
const get = (fields = {}) => ({ get: { responses: { 200: { description: 'Done.' } }, ...fields } });
const user = (id: string, path: string, fields: object) => ({
  id,
  paths: [path],
  document: { openapi: '3.1.0', info: { title: id, version: '1' }, paths: { [path]: get() }, ...fields },
});

function site(documents, settings = {}) {
  const stack = { edgeSeconds: 60, minPasswordLength: 15, content: true, auth: 'own' as const, roles: [], givenUp: [] };
  return createSiteApp(testLog(), 'https://freshet.test', { ...stack, ...settings }, documents);
}

/** Every merge must be valid. */
async function merged(documents, settings = {}) {
  const app = site(documents, settings);
  const document = await (await app.request('/openapi.json')).json();
  expect(await lint(document, { lenient: true })).toEqual([]);
  return document;
}

test('the shop’s routes are there, with Freshet’s token scheme, and come first', async () => {
  const documents = [{ id: 'Shop', paths: ['/'], document: shop }];
  const { paths, tags, info } = await merged(documents, { content: false, roles: ['support'] });
  expect(paths).toMatchObject(shop.paths);
  expect([tags[0], info.license]).toEqual([{ name: 'Shop' }, undefined]);
});

describe('names that clash', () => {
  const notes = (id: string, path: string) =>
    user(id, path, {
      security: [{ accessToken: [] }],
      tags: [
        { name: 'Users', description: 'Ours.' },
        { name: 'Notes', description: `Of ${id}.` },
      ],
      paths: {
        [path]: {
          ...get({
            operationId: 'getPost',
            tags: ['Users', 'Notes'],
            responses: {
              200: { ...json(ref('Post')), links: { again: { operationId: 'getPost' } } },
              default: ref('BadRequest', 'responses'),
            },
          }),
          post: get({ security: [] }).get,
        },
      },
      webhooks: { changed: { post: get().get } },
      components: {
        schemas: {
          Post: { type: 'object', properties: { by: ref('User'), name: ref('User/properties/name') } },
          User: { type: 'object', properties: { name: { const: id } } },
          Error: { type: 'object', examples: [ref('Post')], description: id },
          A_User: { type: 'string' },
        },
        responses: { BadRequest: json(ref('Error')) },
        securitySchemes: { accessToken: { type: 'apiKey', in: 'header', name: id } },
      },
    });

  test('leave all of Freshet’s as it is', async () => {
    const [own, both] = [await merged([]), await merged([notes('A', '/a')])];
    for (const [path, item] of Object.entries(own.paths)) expect(both.paths[path]).toEqual(item);
    for (const [group, members] of Object.entries(own.components)) {
      for (const [name, member] of Object.entries(members)) expect(both.components[group][name]).toEqual(member);
    }
    expect(both).not.toHaveProperty('security');
  });

  test('get the function’s id, wherever they are mentioned but in data', async () => {
    const { paths, components, tags, webhooks } = await merged([notes('A', '/a'), notes('B', '/b')]);
    expect(paths['/b'].get).toEqual({
      operationId: 'B_getPost',
      tags: ['Users (B)', 'Notes'],
      security: [{ B_accessToken: [] }],
      responses: {
        200: { ...json(ref('B_Post')), links: { again: { operationId: 'B_getPost' } } },
        default: ref('B_BadRequest', 'responses'),
      },
    });
    expect(paths['/b'].post).toMatchObject({ security: [], tags: ['B'] });
    expect(components.responses).toMatchObject({
      A_BadRequest: json(ref('Error')),
      B_BadRequest: json(ref('B_Error')),
    });
    expect(components.schemas).toMatchObject({
      A_Post: { properties: { by: ref('A_User_') } },
      A_User: { type: 'string' },
      A_User_: { properties: { name: { const: 'A' } } },
      B_Post: { properties: { by: ref('B_User'), name: ref('B_User/properties/name') } },
      Error: { description: 'A' },
      B_Error: { description: 'B', examples: [ref('Post')] },
    });
    expect(tags.filter(({ name }) => name === 'Notes')).toEqual([{ name: 'Notes', description: 'Of A.' }]);
    expect(Object.keys(webhooks)).toEqual(['changed', 'B_changed']);
  });

  test('are none where the stack lacks the part that has them', async () => {
    const { paths } = await merged([notes('A', '/posts')], { content: false, auth: 'none' });
    expect(paths['/posts'].get).toMatchObject({ operationId: 'getPost', responses: { 200: json(ref('Post')) } });
  });

  test('change no value of a discriminator', async () => {
    const by = (mapping?) => ({ discriminator: { propertyName: 'kind', mapping } });
    const schemas = {
      Event: { oneOf: [ref('Post'), ref('Comment')], ...by({ c: 'Comment' }) },
      Base: { type: 'object', ...by() },
      Post: { allOf: [ref('Base')] },
      Comment: { type: 'object' },
    };
    const { Event, Base } = (await merged([user('A', '/a', { components: { schemas } })])).components.schemas;
    expect(Event.discriminator.mapping).toEqual({ Post: ref('A_Post').$ref, c: ref('A_Comment').$ref });
    expect(Base.discriminator.mapping).toEqual({ Base: ref('Base').$ref, Post: ref('A_Post').$ref });
  });
});

test('a path is described by the function that serves it', async () => {
  const all = ['/', '/health', '/docs', '/posts/{id}', '/admin/orders', '/a', '/about'];
  const parameters = [{ name: 'id', in: 'path', required: true, schema: {} }];
  const item = (path) => get({ summary: 'Root', ...(path.includes('{') && { parameters }) });
  const root = user('Root', '/', { paths: Object.fromEntries(all.map((path) => [path, item(path)])) });
  const ofRoot = ({ paths }) => all.filter((path) => paths[path]?.get.summary === 'Root');
  expect(ofRoot(await merged([user('A', '/a', {}), root]))).toEqual(['/', '/about']);
  const alone = await merged([{ ...root, paths: ['/', '/health'] }], { content: false, givenUp: ['/health'] });
  expect(ofRoot(alone)).toEqual(all.filter((path) => path !== '/docs'));
});

test.each([
  [{ type: 'string', nullable: true }, ['a', null], [1]],
  [{ type: 'string', nullable: false }, ['a'], [null]],
  [{ type: 'string', enum: ['a'], nullable: true }, ['a', null], ['b']],
  [{ type: 'number', minimum: 0, exclusiveMinimum: true, maximum: 2, exclusiveMaximum: false }, [1, 2], [0, 3]],
  [{ nullable: true }, [1, null], []],
  [{ anyOf: [{ type: 'string' }, { nullable: true }] }, ['a', null], [1]],
  [{ allOf: [ref('Word'), { nullable: true }] }, ['a', null], [1]],
  [{ allOf: [ref('Word')], nullable: true }, ['a', null], [1]],
  [{ type: 'object', properties: { nullable: { type: 'boolean' } } }, [{ nullable: true }], [{ nullable: 1 }, null]],
])('the 3.0 schema %j keeps its meaning', async (schema, good, bad) => {
  const schemas = { Word: { type: 'string' }, List: { type: 'array', items: schema } };
  const { components } = await merged([user('A', '/a', { openapi: '3.0.3', components: { schemas } })], {
    content: false,
    auth: 'none',
  });
  expect(JSON.stringify(components)).not.toMatch(/"nullable":(true|false)/);
  const fits = new Ajv2020({ strict: false }).compile({ ...ref('List'), components });
  expect([...good, ...bad].filter((value) => fits([value]))).toEqual(good);
});

test('a document that is not valid fails the reference, and nothing else', async () => {
  const app = site([user('A', '/a', { tags: 'a' })]);
  const statuses = ['/openapi.json', '/health', '/console/stack.json'].map(
    async (path) => (await app.request(path)).status,
  );
  expect(await Promise.all(statuses)).toEqual([500, 200, 200]);
});
