import type { Schema } from '../openapi/model.ts';
import { isNode, mapValues, type Node, walk } from './walk.ts';

const PREFIX = '#/components/schemas/';

interface Discriminated extends Schema {
  discriminator?: { mapping?: Record<string, string> };
}

/** The names that a document defines, by what they name: `schemas`, `responses`, ..., `webhooks` and `operationId`. */
function namesOf(document: Node): Map<string, string[]> {
  const operationIds: string[] = [];
  walk(document, (node, kind) => {
    if (kind === 'operation' && typeof node.operationId === 'string') operationIds.push(node.operationId);
    return node;
  });
  const groups = Object.entries({ ...(document.components as Node), webhooks: document.webhooks });
  const named = groups.map(([group, members]): [string, string[]] => [group, Object.keys(members ?? {})]);
  return new Map([...named, ['operationId', operationIds]]);
}

/** Gives a new name, `id_Name`, to all in `document` whose name `other` has, and follows it with every mention. */
export function renameClashes(document: Node, id: string, other: Node): Node {
  const taken = namesOf(other);
  const renamed = new Map<string, string>();
  for (const [group, names] of namesOf(document)) {
    const used = new Set([...(taken.get(group) ?? []), ...names]);
    for (const name of names.filter((each) => taken.get(group)?.includes(each))) {
      let free = `${id.replace(/\W/g, '')}_${name}`;
      while (used.has(free)) free += '_';
      used.add(free);
      renamed.set(`${group}/${name}`, free);
    }
  }

  const nameIn = (group: string, name: string): string => renamed.get(`${group}/${name}`) ?? name;
  const keysIn = (group: string, members: Node): Node =>
    Object.fromEntries(Object.entries(members).map(([name, member]) => [nameIn(group, name), member]));
  const follow = (ref: unknown): string =>
    String(ref).replace(/(?<=^#\/(?:components\/(\w+)|(webhooks))\/)[^/]+/, (name, component, webhooks) =>
      nameIn(component ?? webhooks, name),
    );

  return walk(spellOutMappings(document), (node, kind) => {
    if (kind === 'components') return mapValues(node, (each, group) => (isNode(each) ? keysIn(group, each) : each));
    const { $ref, operationRef, operationId, security, discriminator, webhooks } = node;
    const result = { ...node };
    if ($ref) result.$ref = follow($ref);
    if (operationRef) result.operationRef = follow(operationRef);
    if (typeof operationId === 'string') result.operationId = nameIn('operationId', operationId);
    if (Array.isArray(security)) result.security = security.map((each) => keysIn('securitySchemes', each));
    if (kind === 'document' && isNode(webhooks)) result.webhooks = keysIn('webhooks', webhooks);
    if (kind === 'schemas' && isNode(discriminator)) {
      result.discriminator = { ...discriminator, mapping: mapValues(discriminator.mapping as Node, follow) };
    }
    return result;
  });
}

/**
 * Without a mapping, a discriminator's value is a schema's name, so renaming the schema would change the API.
 * This writes the mapping out, with each target as a reference.
 */
function spellOutMappings(document: Node): Node {
  const schemas = Object.entries((document.components as { schemas?: Record<string, Schema> })?.schemas ?? {});
  const refs = (members: Schema[] = []): string[] => members.flatMap(({ $ref }) => $ref ?? []);

  function family(parent: string): string[] {
    const found = new Set([parent]);
    for (const ref of found) {
      for (const [name, { allOf }] of schemas) if (refs(allOf).includes(ref)) found.add(PREFIX + name);
    }
    return [...found];
  }

  return walk(document, (node, kind) => {
    const { discriminator, oneOf, anyOf }: Discriminated = node;
    if (kind !== 'schemas' || !discriminator) return node;
    const given = Object.entries(discriminator.mapping ?? {}).map(([value, target]) => [
      value,
      target.includes('/') ? target : PREFIX + target,
    ]);
    const [ownName] = schemas.find(([, schema]) => schema === node) ?? [];
    const members = oneOf || anyOf || !ownName ? refs(oneOf ?? anyOf) : family(PREFIX + ownName);
    const implied = members
      .filter((ref) => ref.startsWith(PREFIX) && !given.some(([, target]) => target === ref))
      .map((ref) => [ref.slice(PREFIX.length), ref]);
    return { ...node, discriminator: { ...discriminator, mapping: Object.fromEntries([...implied, ...given]) } };
  });
}
