import type { Delete, Put, TransactWriteItem, Update } from '@aws-sdk/client-dynamodb';
import { type Expressions, placeholders, toAttributes } from './expressions.ts';

/** Stored on every item as `v`. A later release that changes a layout tells the old one by it. */
const FORMAT_VERSION = 1;

export interface Key {
  pk: string;
  sk: string;
}

export interface UpdateExpressions extends Expressions {
  update: string;
}

/** One write of a transaction. `label` names it in `ConditionFailed`. */
export type Write = { label?: string } & (
  | ({ put: Key } & Expressions)
  | ({ key: Key } & UpdateExpressions)
  | ({ delete: Key } & Expressions)
  | Check
);

/** A condition on an item that the transaction need not write. */
export interface Check extends Expressions {
  check: Key;
  condition: string;
}

export function keyAttributes({ pk, sk }: Key): { pk: { S: string }; sk: { S: string } } {
  return { pk: { S: pk }, sk: { S: sk } };
}

export function putInput(TableName: string, item: Key, { condition, values }: Expressions = {}): Put {
  const Item = toAttributes({ ...item, v: FORMAT_VERSION });
  return { TableName, Item, ConditionExpression: condition, ...placeholders([condition], values) };
}

export function updateInput(TableName: string, key: Key, { update, condition, values }: UpdateExpressions): Update {
  // An update can create its item, which then needs a version too.
  const version = 'SET #v = if_not_exists(#v, :v)';
  const UpdateExpression = /\bSET /.test(update) ? update.replace(/\bSET /, `${version}, `) : `${version} ${update}`;
  return {
    TableName,
    Key: keyAttributes(key),
    UpdateExpression,
    ConditionExpression: condition,
    ...placeholders([UpdateExpression, condition], { ...values, v: FORMAT_VERSION }),
  };
}

export function deleteInput(TableName: string, key: Key, { condition, values }: Expressions): Delete {
  return { TableName, Key: keyAttributes(key), ConditionExpression: condition, ...placeholders([condition], values) };
}

/**
 * DynamoDB takes each item once in a transaction, so the check of an item that is also written joins that write's
 * condition. Their values must have different names.
 */
export function joinChecks(writes: Write[]): Write[] {
  const joined: Write[] = writes.filter((write) => !('check' in write));
  for (const check of writes.filter((write) => 'check' in write)) {
    const index = joined.findIndex((write) => identity(keyOf(write)) === identity(check.check));
    const write = joined[index];
    if (write) {
      const condition = write.condition ? `(${write.condition}) AND (${check.condition})` : check.condition;
      joined[index] = { ...write, condition, values: { ...write.values, ...check.values } };
    } else joined.push(check);
  }
  return joined;
}

function keyOf(write: Write): Key {
  if ('put' in write) return write.put;
  if ('update' in write) return write.key;
  return 'check' in write ? write.check : write.delete;
}

export function identity({ pk, sk }: Key): string {
  return `${pk.length}:${pk}${sk}`;
}

export function transactItem(table: string, write: Write): TransactWriteItem {
  if ('check' in write) {
    return { ConditionCheck: { ...deleteInput(table, write.check, write), ConditionExpression: write.condition } };
  }
  if ('put' in write) return { Put: putInput(table, write.put, write) };
  if ('update' in write) return { Update: updateInput(table, write.key, write) };
  return { Delete: deleteInput(table, write.delete, write) };
}
