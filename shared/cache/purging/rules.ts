import { succeeded } from '../../dynamo/errors.ts';
import type { Table } from '../../dynamo/table.ts';
import { randomId } from '../../ids.ts';
import { RULES_KEY } from '../storage/layout.ts';
import { abbreviate, canonicalQuery, normalizeHeaderValue, type Subject, startsWith } from './subject.ts';

/** A manual purge of responses. Each field that it has must match. */
export interface Rule {
  path?: string;
  search?: string;
  headers?: Record<string, string>;
  prefix?: string;
  route?: string;
  params?: Record<string, string>;
}

/** What every lookup needs beside its stamps. It is one of the `HotItems`, so a change holds only after `waitOutHotItems`. */
export interface RulesItem {
  /** Replaced to purge everything, values included. */
  stamp?: string;
  /** Replaced by a deployment, to purge the values that belong to a build. */
  deployment?: string;
  /** Replaced when the rules are emptied, which purges every response. */
  generation?: string;
  /** As JSON, oldest first. */
  rules?: string[];
  /** How often each of the first three was written. The SDK's repeat of a write must not put an earlier value back. */
  stamp_writes?: number;
  deployment_writes?: number;
  generation_writes?: number;
}

type Epoch = 'stamp' | 'deployment' | 'generation';

export function epochOf(item: RulesItem, name: Epoch): string {
  const writes = item[`${name}_writes`];
  return writes ? `${item[name]}.${writes}` : (item[name] ?? '');
}

/** How far the rules went when a fill began. Only later ones can purge its entry. */
export type RulesMark = [generation: string, count: number];

/** Keeps the item within one read unit. */
const MAX_RULE_BYTES = 3500;

export function markOf(item: RulesItem, isResponse: boolean): RulesMark {
  return isResponse ? [epochOf(item, 'generation'), item.rules?.length ?? 0] : [epochOf(item, 'deployment'), 0];
}

/** Only a response has a subject, and rules are for responses alone. */
export function purgedSince(mark: RulesMark, item: RulesItem, subjects: Subject[]): boolean {
  if (subjects.length === 0) return mark[0] !== epochOf(item, 'deployment');
  if (mark[0] !== epochOf(item, 'generation')) return true;
  return (item.rules ?? []).slice(mark[1]).some((json) => {
    const rule: Rule = JSON.parse(json);
    return subjects.some((subject) => matches(rule, subject));
  });
}

function matches({ path, search, headers = {}, prefix, route, params = {} }: Rule, subject: Subject): boolean {
  const same = (one: string, other = ''): boolean => abbreviate(one) === abbreviate(other);
  // A response that does not vary on a header serves that variant too.
  const sameVariant = ([name, value]: [string, string]): boolean =>
    !Object.hasOwn(subject.headers, name) ||
    same(normalizeHeaderValue(value), normalizeHeaderValue(subject.headers[name] ?? ''));
  return (
    (path === undefined || same(path, subject.path)) &&
    (prefix === undefined || startsWith(subject.path, prefix)) &&
    (route === undefined || route === subject.route) &&
    (search === undefined || same(canonicalQuery(subject.declared, search), subject.query)) &&
    Object.entries(params).every(
      ([name, value]) => Object.hasOwn(subject.params, name) && same(value, subject.params[name]),
    ) &&
    Object.entries(headers).every(sameVariant)
  );
}

/** Adds a rule, or purges every response when there is no room. */
export async function addRule(table: Table, rule: Rule): Promise<void> {
  const json = JSON.stringify(rule);
  const bytes = Buffer.byteLength(json) + 4;
  const room = MAX_RULE_BYTES - bytes;
  const append = {
    update: 'SET #rules = list_append(if_not_exists(#rules, :none), :rule) ADD #bytes :bytes',
    condition: 'attribute_not_exists(#bytes) OR #bytes <= :room',
    values: { none: [], rule: [json], bytes, room },
  };
  if (room >= 0 && (await succeeded(table.update(RULES_KEY, append)))) return;
  await emptyRules(table);
}

/** Purges every response and value, but for those kept across builds. */
export function purgeBuild(table: Table): Promise<void> {
  return emptyRules(table, 'deployment');
}

export function purgeEverything(table: Table): Promise<void> {
  return emptyRules(table, 'stamp');
}

async function emptyRules(table: Table, ...also: Epoch[]): Promise<void> {
  const epochs = ['generation', ...also];
  const replaced = epochs.map((name) => `#${name} = :id`).join(', ');
  const counted = epochs.map((name) => `#${name}_writes :one`).join(', ');
  const update = `SET ${replaced} ADD ${counted} REMOVE #rules, #bytes`;
  await table.update(RULES_KEY, { update, values: { id: randomId(), one: 1 } });
}
